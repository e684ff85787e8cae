#include "analysis/playback/truth_start.h"

#include "base/stats.h"
#include "estimator/filter/inertial.h"
#include "estimator/intake/imu_stamps.h"
#include "estimator/intake/imu_values.h"
#include "estimator/intake/intake.h"
#include "estimator/start/hindsight.h"
#include "math/rotation.h"

/* The velocity and the gyro's bias come from the first pose and one of those that follow it. */
static const double STEP_S = 0.095;
enum { MAX_POSES = 21 };
/* How long before the first frame a pose may be, since nothing corrects the propagation from it:
 * as a rule, and for a ground truth that ends before that frame. */
static const double LEAD_S = 0.02;
static const double MAX_LEAD_S = 1.5;

/* The samples as the estimator will get them, since a wrong stamp would pass for a gyro bias. */
typedef struct {
    recording_reader *reader;
    imu_stamps stamps;
    imu_values values;
    intake_report unheard; /* the playback reports the same faults */
} repaired_imu;

static read_status next_sample(repaired_imu *imu, imu_sample *sample, fault *f) {
    read_status status = imu->reader ? READ_OK : READ_FAILED;
    while (!imu_stamps_take(&imu->stamps, INTAKE_DELAY_S, status == READ_END ? INFINITY : -INFINITY,
                            sample, &imu->unheard)) {
        if (status != READ_OK) {
            return status;
        }
        status = recording_next_imu(imu->reader, sample, f);
        if (status == READ_OK && !imu_stamps_add(&imu->stamps, sample, &imu->unheard, f)) {
            return READ_FAILED;
        }
    }
    imu_values_repair(&imu->values, sample, &imu->unheard);
    return READ_OK;
}

static bool read_imu_start(const recording *r, double *t_s, fault *f) {
    repaired_imu imu = {.reader = recording_open(r, false, f)};
    imu_sample first = {0};
    const bool read = next_sample(&imu, &first, f) != READ_FAILED;
    recording_close(imu.reader);
    *t_s = first.t_s;
    return read;
}

/* The first poses of the ground truth, STEP_S or more apart, and the IMU's positions at their
 * times.
 */
typedef struct {
    tango_pose poses[MAX_POSES];
    nav_state reckoned[MAX_POSES];
    int count;
} opening;

static bool read_poses(const recording *r, double from_s, opening *o, fault *f) {
    pose_reader reader;
    if (!pose_reader_open(&reader, r->truth.text, &r->truth_hints, f) ||
        (reader.position_only &&
         !FAIL_AT(f, r->truth.text, 0,
                  "--init truth needs attitudes, and it has only positions"))) {
        pose_reader_close(&reader);
        return false;
    }
    read_status status = READ_OK;
    tango_pose next = {0};
    o->count = 0;
    while (o->count < MAX_POSES && (status = pose_reader_next(&reader, &next, f)) == READ_OK) {
        if (next.t_s >= (o->count > 0 ? o->poses[o->count - 1].t_s + STEP_S : from_s)) {
            o->poses[o->count++] = next;
        } else if (o->count == 1) {
            o->poses[1] = next; /* in case the ground truth ends within a step */
        }
    }
    pose_reader_close(&reader);
    o->count += o->count == 1 && o->poses[1].t_s > o->poses[0].t_s;
    return status != READ_FAILED &&
           (o->count > 1 ||
            FAIL_AT(f, r->truth.text, 0, "--init truth needs two poses from %.3f s on", from_s));
}

/* Drops the poses that the IMU does not reach. */
static bool reckon(const recording *r, const nav_state *from, opening *o, fault *f) {
    repaired_imu imu = {.reader = recording_open(r, false, f)};
    imu_sample after = {0};
    read_status status = next_sample(&imu, &after, f);
    imu_sample before = after;
    propagation ahead;
    propagation_begin(&ahead, from);
    int reached = 0;
    while (status == READ_OK && reached < o->count) {
        const double t_s = o->poses[reached].t_s;
        propagation_advance(&ahead, &before, &after, fmin(after.t_s, t_s), NULL);
        if (t_s <= after.t_s) {
            o->reckoned[reached++] = ahead.state;
        } else {
            before = after;
            status = next_sample(&imu, &after, f);
        }
    }
    recording_close(imu.reader);
    o->count = reached;
    return status != READ_FAILED &&
           (reached > 1 ||
            FAIL_AT(f, r->imu.text, 0, "it ends before the ground truth begins, at %.3f s",
                    o->poses[1].t_s));
}

static tango_vec3 miss_m(const opening *o, int i) {
    return vec3_sub(o->poses[i].p_world_m, o->reckoned[i].p_world_m);
}

/* The steady acceleration by which the IMU leaves the ground truth. */
static double bias_mps2(const opening *o) {
    const int last = o->count - 1;
    const int middle = o->count / 2;
    const double last_s = o->poses[last].t_s - o->poses[0].t_s;
    const double middle_s = o->poses[middle].t_s - o->poses[0].t_s;
    const double change_mps = vec3_distance(vec3_scale(miss_m(o, last), 1 / last_s),
                                            vec3_scale(miss_m(o, middle), 1 / middle_s));
    return last > middle ? 2 * change_mps / (last_s - middle_s) : 0;
}

/* The standard deviation of the ground truth's positions. The IMU takes out the motion, and third
 * differences take out what its biases add. */
static double scatter_m(const opening *o) {
    static const double WEIGHTS[4] = {1, -3, 3, -1};
    double sizes_m[MAX_POSES];
    size_t count = 0;
    for (int i = 0; i + 4 <= o->count; i++) {
        tango_vec3 sum = vec3(0, 0, 0);
        for (int k = 0; k < 4; k++) {
            sum = vec3_add_scaled(sum, miss_m(o, i + k), WEIGHTS[k]);
        }
        sizes_m[count++] = vec3_norm(sum) / sqrt(20);
    }
    return count > 0 ? stats_quantile(sizes_m, count, 0.5) : 0;
}

/* Over a span T, the scatter puts the velocity out by sqrt(2) sigma / T, and the accelerometer's
 * bias by b T / 2. This is the last pose before the second error outgrows the first. */
static int best_end(const opening *o) {
    const double span_s =
        sqrt(2 * sqrt(2) * scatter_m(o) / fmax(bias_mps2(o), USUAL_ACCEL_BIAS_MPS2));
    int end = 1;
    while (end + 1 < o->count && o->poses[end + 1].t_s - o->poses[0].t_s <= span_s) {
        end++;
    }
    return end;
}

/* Two rounds, since the second mends what the gyro's bias did to the first one's velocity. */
static bool aim_at(const recording *r, opening *o, int end, nav_state *state, fault *f) {
    const tango_pose *last = &o->poses[end];
    const nav_state *reckoned = &o->reckoned[end];
    const double per_s = 1 / (last->t_s - state->t_s);
    for (int round = 0; round < 2; round++) {
        if (!reckon(r, state, o, f)) {
            return false;
        }
        const tango_vec3 overturn =
            quat_log(quat_mul(quat_inverse(last->q_world_body), reckoned->q_world_body));
        state->gyro_bias_radps = vec3_add_scaled(state->gyro_bias_radps, overturn, per_s);
        state->v_world_mps = vec3_add_scaled(state->v_world_mps,
                                             vec3_sub(last->p_world_m, reckoned->p_world_m), per_s);
    }
    return true;
}

bool truth_start(const recording *r, nav_state *state, fault *f) {
    double imu_start_s = 0;
    opening o = {0};
    if (!read_imu_start(r, &imu_start_s, f)) {
        return false;
    }
    const double earliest_s = imu_start_s - 0.01;
    if (!read_poses(r, fmax(earliest_s, r->first_frame_s - LEAD_S), &o, f) &&
        !read_poses(r, fmax(earliest_s, r->first_frame_s - MAX_LEAD_S), &o, f)) {
        return false;
    }
    const tango_pose *first = &o.poses[0];
    *state = (nav_state){
        .t_s = first->t_s, .p_world_m = first->p_world_m, .q_world_body = first->q_world_body};
    if (!aim_at(r, &o, 1, state, f)) {
        return false;
    }
    const int end = best_end(&o);
    return end == 1 || aim_at(r, &o, end, state, f);
}
