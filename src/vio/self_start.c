#include "vio/self_start.h"

static const double STILL_SPAN_S = 0.95;
static const double STILL_SIGMAS = 2; /* of the pixel noise */
static const double MIN_MOTION_SPAN_S = 1.45;
static const double RETRY_S = 0.24;

bool self_start_init(self_start *s, const estimator_config *config, const imu_queue *imu) {
    s->tried_s = -INFINITY;
    return history_init(&s->past, config->max_tracks) && bundle_init(&s->bundle, config, imu);
}

void self_start_free(self_start *s) {
    history_free(&s->past);
    bundle_free(&s->bundle);
}

static bool looks_still(const self_start *s) {
    return history_is_still(&s->past, STILL_SPAN_S,
                            STILL_SIGMAS * s->bundle.config->pixel_sigma_px);
}

bool self_start_is_still(self_start *s, double t_s, const track_point *points, size_t count) {
    return history_add(&s->past, t_s, points, count) && looks_still(s);
}

/* The mean rate of turn and specific force, in the body frame at the beginning. */
static imu_sample mean_motion(const imu_queue *imu, double from_s, double to_s,
                              tango_vec3 gyro_bias_radps) {
    reckoning r;
    reckoning_begin(&r, &(nav_state){.t_s = from_s,
                                     .q_world_body = quat_identity(),
                                     .gyro_bias_radps = gyro_bias_radps});
    imu_queue_reckon(imu, to_s, NULL, &r);
    const double per_s = 1 / (to_s - from_s);
    return (imu_sample){from_s, vec3_scale(quat_log(r.state.q_world_body), per_s),
                        vec3_add_scaled(vec3(0, 0, GRAVITY_MPS2), r.state.v_world_mps, per_s)};
}

static bool start_at_rest(const self_start *s, double t_s, msckf *filter) {
    const double from_s = t_s - STILL_SPAN_S;
    const tango_vec3 bias = mean_motion(s->bundle.imu, from_s, t_s, vec3(0, 0, 0)).gyro_radps;
    const tango_vec3 up = mean_motion(s->bundle.imu, from_s, t_s, bias).accel_mps2;
    if (!(fabs(vec3_norm(up) - GRAVITY_MPS2) < 0.1 * GRAVITY_MPS2)) {
        return false;
    }
    const nav_state state = {
        .t_s = t_s, .q_world_body = quat_levelling(up), .gyro_bias_radps = bias};
    msckf_start(filter, &state, &(start_sigmas){0.02, 0.05, 3e-3, 0.1});
    return true;
}

static bool start_in_motion(self_start *s, double t_s, msckf *filter) {
    const imu_queue *imu = s->bundle.imu;
    nav_state state = {.t_s = history_at(&s->past, 0)->t_s};
    state.q_world_body = quat_levelling(mean_motion(imu, state.t_s, t_s, vec3(0, 0, 0)).accel_mps2);
    double velocity_sigma_mps = 0;
    if (!bundle_solve(&s->bundle, &s->past, &state, &velocity_sigma_mps)) {
        return false;
    }
    /* The filter now sees the same frames again, so it is told little of what they gave. */
    msckf_start(filter, &state, &(start_sigmas){0.02, 0.02 + 2 * velocity_sigma_mps, 5e-3, 0.1});
    for (int i = 0; i < s->past.count; i++) {
        const past_frame *frame = history_at(&s->past, i);
        reckoning r;
        reckoning_begin(&r, &filter->state.nav);
        imu_queue_reckon(imu, frame->t_s, &filter->config.imu, &r);
        if (!msckf_step(filter, &r, frame->points, frame->count)) {
            return false;
        }
    }
    return true;
}

start_outcome self_start_try(self_start *s, double t_s, const track_point *points, size_t count,
                             msckf *filter) {
    if (!history_add(&s->past, t_s, points, count)) {
        return START_NOT_YET;
    }
    if (looks_still(s)) {
        return start_at_rest(s, t_s, filter) ? START_AT_REST : START_NOT_YET;
    }
    if (t_s - history_at(&s->past, 0)->t_s < MIN_MOTION_SPAN_S || t_s - s->tried_s < RETRY_S) {
        return START_NOT_YET;
    }
    s->tried_s = t_s;
    return start_in_motion(s, t_s, filter) ? START_IN_MOTION : START_NOT_YET;
}
