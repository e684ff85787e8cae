#include "analysis/playback/truth_start.h"

#include "estimator/filter/inertial.h"
#include "estimator/intake/imu_stamps.h"
#include "estimator/intake/imu_values.h"
#include "estimator/intake/intake.h"
#include "math/rotation.h"

static const double SPAN_S = 0.095;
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

static bool read_poses(const recording *r, double from_s, tango_pose *first, tango_pose *last,
                       fault *f) {
    pose_reader reader;
    if (!pose_reader_open(&reader, r->truth.text, &r->truth_hints, f) ||
        (reader.position_only &&
         !FAIL_AT(f, r->truth.text, 0,
                  "--init truth needs attitudes, and it has only positions"))) {
        pose_reader_close(&reader);
        return false;
    }
    read_status status = READ_OK;
    do {
        status = pose_reader_next(&reader, first, f);
    } while (status == READ_OK && first->t_s < from_s);
    *last = *first;
    while (status == READ_OK && last->t_s < first->t_s + SPAN_S) {
        tango_pose next;
        status = pose_reader_next(&reader, &next, f);
        *last = status == READ_OK ? next : *last;
    }
    pose_reader_close(&reader);
    return status != READ_FAILED &&
           (last->t_s > first->t_s ||
            FAIL_AT(f, r->truth.text, 0, "--init truth needs two poses from %.3f s on", from_s));
}

static bool propagate(const recording *r, const nav_state *from, double t_s, nav_state *to,
                      fault *f) {
    repaired_imu imu = {.reader = recording_open(r, false, f)};
    imu_sample after = {0};
    read_status status = next_sample(&imu, &after, f);
    propagation ahead;
    propagation_begin(&ahead, from);
    while (status == READ_OK && ahead.state.t_s < t_s) {
        const imu_sample before = after;
        status = next_sample(&imu, &after, f);
        if (status != READ_OK) {
            break;
        }
        propagation_advance(&ahead, &before, &after, fmin(after.t_s, t_s), &r->noise);
    }
    recording_close(imu.reader);
    *to = ahead.state;
    if (status == READ_END) {
        return FAIL_AT(f, r->imu.text, 0, "it ends before the ground truth begins, at %.3f s", t_s);
    }
    return status == READ_OK;
}

bool truth_start(const recording *r, nav_state *state, fault *f) {
    double imu_start_s = 0;
    tango_pose first = {0};
    tango_pose last = {0};
    if (!read_imu_start(r, &imu_start_s, f)) {
        return false;
    }
    const double earliest_s = imu_start_s - 0.01;
    if (!read_poses(r, fmax(earliest_s, r->first_frame_s - LEAD_S), &first, &last, f) &&
        !read_poses(r, fmax(earliest_s, r->first_frame_s - MAX_LEAD_S), &first, &last, f)) {
        return false;
    }
    *state = (nav_state){
        .t_s = first.t_s, .p_world_m = first.p_world_m, .q_world_body = first.q_world_body};
    const double per_s = 1 / (last.t_s - first.t_s);
    /* The second round mends what the gyro's bias did to the first one's velocity. */
    for (int round = 0; round < 2; round++) {
        nav_state end;
        if (!propagate(r, state, last.t_s, &end, f)) {
            return false;
        }
        const tango_vec3 overturn =
            quat_log(quat_mul(quat_inverse(last.q_world_body), end.q_world_body));
        state->gyro_bias_radps = vec3_add_scaled(state->gyro_bias_radps, overturn, per_s);
        state->v_world_mps =
            vec3_add_scaled(state->v_world_mps, vec3_sub(last.p_world_m, end.p_world_m), per_s);
    }
    return true;
}
