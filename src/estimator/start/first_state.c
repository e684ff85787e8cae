#include "estimator/start/first_state.h"

#include "estimator/start/rest_update.h"

/* The relative uncertainty of the scale at which a start is accepted. A long span means that the
 * short ones have failed, and then less will do. */
static const double SHORT_SCALE_SIGMA = 0.05;
static const double LONG_SCALE_SIGMA = 0.1;

static const nav_sigmas AT_REST = {0.02, 0.05, 3e-3, 0.1};
static const nav_sigmas UNKNOWN = {1, 50, 0.1, 0.1};
/* Added to a solution, since the filter sees its frames again. */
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

bool first_state_at_rest(hindsight *h, int first, msckf *filter) {
    const double from_s = history_at(&h->past, first)->t_s;
    const double t_s = history_newest(&h->past)->t_s;
    const tango_vec3 bias = mean_motion(h->imu, from_s, t_s, vec3(0, 0, 0)).gyro_radps;
    const tango_vec3 up = mean_motion(h->imu, from_s, t_s, bias).accel_mps2;
    if (!(fabs(vec3_norm(up) - GRAVITY_MPS2) < 0.1 * GRAVITY_MPS2)) {
        return false;
    }
    /* Along gravity the bias shows at once. Across it, it cannot be told from a tilt. */
    nav_belief belief = {
        .state = {.t_s = from_s,
                  .q_world_body = quat_levelling(up),
                  .gyro_bias_radps = bias,
                  .accel_bias_mps2 = vec3_add_scaled(up, vec3_unit(up), -GRAVITY_MPS2)}};
    nav_belief_widen(&belief, AT_REST);
    nav_belief_widen(&belief, (nav_sigmas){.gyro_bias_radps =
                                               filter->imu_noise.gyro_noise / sqrt(t_s - from_s)});
    if (!hindsight_rerun(h, first, &belief, rest_update_seen, filter)) {
        return false;
    }
    /* However soon the rest ends, what its first half has shown is not undone. */
    for (int i = first; 2 * i < first + h->past.count - 1; i++) {
        history_edit(&h->past, i)->has_belief = false;
    }
    return true;
}

bool first_state_in_motion(hindsight *h, msckf *filter) {
    const int first = hindsight_next_span(h);
    if (first < 0) {
        return false;
    }
    const double from_s = history_at(&h->past, first)->t_s;
    const double t_s = history_newest(&h->past)->t_s;
    const tango_vec3 up = mean_motion(h->imu, from_s, t_s, vec3(0, 0, 0)).accel_mps2;
    nav_belief belief = {.state = {.t_s = from_s, .q_world_body = quat_levelling(up)}};
    nav_belief_widen(&belief, UNKNOWN);
    if (!hindsight_solve(h, first, filter, h->long_span ? LONG_SCALE_SIGMA : SHORT_SCALE_SIGMA,
                         &belief)) {
        return false;
    }
    nav_belief_widen(&belief, AFTER_START);
    return hindsight_rerun(h, first, &belief, NULL, filter);
}
