#include "estimator/filter/excitation.h"

#include "math/rotation.h"

/* B of excitation.h. It is about the filter's bandwidth in rad/s: 4 at 80 m up, and 10 at 10 m. */
static const double RESOLVED_PER_S = 8;
/* However little is known, noise alone must not pass for motion. These limits keep it six standard
 * deviations away: in the running mean, and in a single frame. */
static const double MAX_SIGMA = 0.1;
static const double MAX_QUICK_SIGMA = 0.003;
static const double SMOOTHING_S = 0.15;
static const double SURE_CHANGE_SIGMAS = 5;

void excitation_begin(excitation *e, const nav_state *state) {
    const inertial_motion steady = {
        .force_mps2 = quat_unrotate(state->q_world_body, vec3(0, 0, GRAVITY_MPS2))};
    *e = (excitation){.noise = e->noise,
                      .last = steady,
                      .smooth = steady,
                      .sure_v_world_mps = state->v_world_mps};
}

void excitation_add(excitation *e, const nav_state *from, const propagation *r) {
    const double per_s = r->elapsed_s > 0 ? 1 / r->elapsed_s : 0;
    const tango_vec3 turn_rad =
        quat_log(quat_mul(quat_inverse(from->q_world_body), r->state.q_world_body));
    const tango_quat q_middle = quat_mul(from->q_world_body, quat_exp(vec3_scale(turn_rad, 0.5)));
    const tango_vec3 a_mps2 = vec3_scale(vec3_sub(r->state.v_world_mps, from->v_world_mps), per_s);
    e->last = (inertial_motion){
        .rate_radps = vec3_scale(turn_rad, per_s),
        .force_mps2 = quat_unrotate(q_middle, vec3_add(a_mps2, vec3(0, 0, GRAVITY_MPS2))),
        .a_world_mps2 = a_mps2};
    e->a_before_mps2 = e->smooth.a_world_mps2;
    const double gain = 1 - exp(-r->elapsed_s / SMOOTHING_S);
    e->smooth = (inertial_motion){vec3_lerp(e->smooth.rate_radps, e->last.rate_radps, gain),
                                  vec3_lerp(e->smooth.force_mps2, e->last.force_mps2, gain),
                                  vec3_lerp(e->smooth.a_world_mps2, a_mps2, gain)};
}

/* Three quarters where the bias equals sigma, and nothing where it is twice that. */
static double share(double size, double density, double sigma) {
    const double sigma_over_bias =
        fmin(sigma, MAX_SIGMA) * square(size) / (RESOLVED_PER_S * square(density));
    return sigma_over_bias > 0.5 ? 1 - square(0.5 / sigma_over_bias) : 0;
}

double excitation_rate_share(const excitation *e, double size_radps, double sigma) {
    return share(size_radps, e->noise.gyro_noise, sigma);
}

double excitation_accel_share(const excitation *e, double size_mps2, double sigma) {
    return share(size_mps2, e->noise.accel_noise, sigma);
}

/* The slow part has little noise, so it is judged apart from the quick rest. */
tango_vec3 excitation_sure_accel_mps2(const excitation *e, double sigma) {
    const tango_vec3 slow = e->a_before_mps2;
    const tango_vec3 quick = vec3_sub(e->last.a_world_mps2, slow);
    return vec3_add_scaled(
        vec3_scale(slow, excitation_accel_share(e, vec3_norm(slow), sigma)), quick,
        excitation_accel_share(e, vec3_norm(quick), fmin(sigma, MAX_QUICK_SIGMA)));
}

/* The rate is taken whole or not at all. Its noise biases a delay unless it comes evenly from
 * before and after the frame, which that of a running mean does not. */
tango_vec3 excitation_sure_motion(excitation *e, const propagation *r, double sigma_s,
                                  double velocity_sigma_mps) {
    const double change_mps = vec3_distance(r->state.v_world_mps, e->sure_v_world_mps);
    const bool accelerates =
        excitation_accel_share(e, vec3_norm(e->smooth.a_world_mps2), sigma_s) > 0.5;
    if (accelerates || change_mps > SURE_CHANGE_SIGMAS * velocity_sigma_mps) {
        e->sure_v_world_mps = r->state.v_world_mps;
    }
    const double size_radps =
        fmax(vec3_norm(e->smooth.rate_radps), vec3_distance(r->rate_radps, e->smooth.rate_radps));
    e->manoeuvres =
        accelerates || excitation_rate_share(e, size_radps, fmin(sigma_s, MAX_QUICK_SIGMA)) > 0;
    return vec3_scale(r->rate_radps, e->manoeuvres);
}
