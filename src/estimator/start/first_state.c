#include "estimator/start/first_state.h"

#include "estimator/start/standstill.h"

static const double START_SCALE_SIGMA = 0.05;

static const nav_sigmas AT_REST = {0.02, 0.05, 3e-3, 0.1};
static const nav_sigmas UNKNOWN = {1, 50, 0.1, 0.1};
/* Added to a solution, since it leaves out the IMU's noise and the filter sees its frames again. */
static const nav_sigmas AFTER_START = {0.02, 0.05, 5e-3, 0.05};

/* The mean rate of turn and specific force, in the body frame at the beginning. */
static imu_sample mean_motion(const imu_queue *imu, double from_s, double to_s,
                              tango_vec3 gyro_bias_radps) {
    propagation r;
    propagation_begin(&r, &(nav_state){.t_s = from_s,
                                       .q_world_body = quat_identity(),
                                       .gyro_bias_radps = gyro_bias_radps});
    imu_queue_propagate(imu, to_s, NULL, &r);
    const double per_s = 1 / (to_s - from_s);
    return (imu_sample){.t_s = from_s,
                        .gyro_radps = vec3_scale(quat_log(r.state.q_world_body), per_s),
                        .accel_mps2 =
                            vec3_add_scaled(vec3(0, 0, GRAVITY_MPS2), r.state.v_world_mps, per_s)};
}

bool first_state_at_rest(const hindsight *h, msckf *filter) {
    const double t_s = history_newest(&h->past)->t_s;
    const double from_s = t_s - STILL_SPAN_S;
    const tango_vec3 bias = mean_motion(h->bundle.imu, from_s, t_s, vec3(0, 0, 0)).gyro_radps;
    const tango_vec3 up = mean_motion(h->bundle.imu, from_s, t_s, bias).accel_mps2;
    if (!(fabs(vec3_norm(up) - GRAVITY_MPS2) < 0.1 * GRAVITY_MPS2)) {
        return false;
    }
    nav_belief belief = {
        .state = {.t_s = t_s, .q_world_body = quat_levelling(up), .gyro_bias_radps = bias}};
    nav_belief_widen(&belief, AT_REST);
    msckf_start(filter, &belief);
    return true;
}

bool first_state_in_motion(hindsight *h, msckf *filter) {
    if (!hindsight_solve_is_due(h)) {
        return false;
    }
    const double t_s = history_newest(&h->past)->t_s;
    const double from_s = history_at(&h->past, 0)->t_s;
    const tango_vec3 up = mean_motion(h->bundle.imu, from_s, t_s, vec3(0, 0, 0)).accel_mps2;
    nav_belief belief = {.state = {.t_s = from_s, .q_world_body = quat_levelling(up)}};
    nav_belief_widen(&belief, UNKNOWN);
    return bundle_solve(&h->bundle, &h->past, filter->config.pixel_sigma_px, START_SCALE_SIGMA,
                        &belief) &&
           hindsight_rerun(h, &belief, AFTER_START, filter);
}
