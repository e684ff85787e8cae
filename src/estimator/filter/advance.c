#include "estimator/filter/advance.h"

#include <cblas.h>

#include "estimator/filter/scale.h"
#include "math/dense.h"

/* Of the time shift, in s/sqrt(s): clocks drift. */
static const double TIME_SHIFT_WALK = 5e-5;

/* Over one frame, an error of a gain acts as an error of a bias: the gain's, times the motion. */
static void gains_jacobian(const vio_state *s, const propagation *r,
                           double jacobian[NAV_SIZE][GAINS_SIZE]) {
    const excitation *e = &s->motion;
    double last[2][3];
    double smooth[2][3];
    vec3_store(e->last.rate_radps, last[0]);
    vec3_store(vec3_sub(e->last.force_mps2, s->gains.level_mps2), last[1]);
    vec3_store(e->smooth.rate_radps, smooth[0]);
    vec3_store(vec3_sub(e->smooth.force_mps2, s->gains.level_mps2), smooth[1]);
    for (int k = 0; k < s->gains_size && !s->holds_gains; k++) {
        const int axis = k % 3;
        const double sigma = sqrt(state_variance(s, gains_index(s) + k));
        const double motion =
            k < GAINS_ACCEL ? last[0][axis] * excitation_rate_share(e, smooth[0][axis], sigma)
                            : last[1][axis] * excitation_accel_share(e, smooth[1][axis], sigma);
        const int bias = k < GAINS_ACCEL ? NAV_GYRO_BIAS + k / 3 : NAV_ACCEL_BIAS + axis;
        for (int i = 0; i < NAV_GYRO_BIAS; i++) {
            jacobian[i][k] = r->transition.m[i][bias] * motion;
        }
    }
}

/* Leaves the new nav_state's covariance with the old state in s->cross, and returns the lower
 * triangle of its own. */
static nav_matrix propagate_covariance(vio_state *s, const propagation *r) {
    double by_gains[NAV_SIZE][GAINS_SIZE] = {{0}};
    gains_jacobian(s, r, by_gains);
    const struct {
        int index, count, stride;
        const double *transition;
    } blocks[] = {{pose_index(s->newest), POSE_SIZE, NAV_SIZE, &r->transition.m[0][0]},
                  {0, MOTION_SIZE, NAV_SIZE, &r->transition.m[0][POSE_SIZE]},
                  {gains_index(s), s->gains_size, GAINS_SIZE, &by_gains[0][0]}};
    for (int b = 0; b < 3; b++) {
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, NAV_SIZE, state_size(s),
                    blocks[b].count, 1, blocks[b].transition, blocks[b].stride,
                    state_row(s, s->covariance, blocks[b].index), s->stride, b > 0, s->cross,
                    s->stride);
    }
    nav_matrix own = r->noise;
    for (int b = 0; b < 3; b++) {
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, NAV_SIZE, NAV_SIZE, blocks[b].count, 1,
                    s->cross + blocks[b].index, s->stride, blocks[b].transition, blocks[b].stride,
                    1, &own.m[0][0], NAV_SIZE);
    }
    return own;
}

static camera_motion on_camera(const vio_state *s, tango_vec3 rate_radps, tango_vec3 v_world_mps) {
    const tango_vec3 v_body_mps = vec3_add(quat_unrotate(s->nav.q_world_body, v_world_mps),
                                           vec3_cross(rate_radps, s->camera.p_body_camera_m));
    return (camera_motion){quat_unrotate(s->camera.q_body_camera, rate_radps),
                           quat_unrotate(s->camera.q_body_camera, v_body_mps)};
}

static void prepare_calibration(vio_state *s, const propagation *r) {
    excitation *e = &s->motion;
    const int first = calibration_index(s);
    state_add_variance(s, first + CALIBRATION_TIME_SHIFT, square(TIME_SHIFT_WALK) * r->elapsed_s);
    const double delay_sigma_s = sqrt(state_variance(s, first + CALIBRATION_TIME_SHIFT) +
                                      state_variance(s, first + CALIBRATION_READOUT));
    const tango_vec3 sure_radps =
        excitation_sure_motion(e, r, delay_sigma_s, state_velocity_sigma_mps(s));
    s->poses[s->newest].sure_motion = on_camera(s, sure_radps, e->sure_v_world_mps);
    const tango_vec3 turn_radps = quat_unrotate(s->camera.q_body_camera, e->smooth.rate_radps);
    e->pans = excitation_rate_share(e, hypot(turn_radps.x, turn_radps.y),
                                    sqrt(state_variance(s, first + CALIBRATION_FOCAL))) > 0.5;
}

void state_advance(vio_state *s, propagation *r, bool keyframe) {
    excitation_add(&s->motion, &s->nav, r);
    const nav_state from = s->nav;
    propagation_use_first_estimate(r, vec3_sub(from.p_world_m, s->poses[s->newest].p_first_m),
                                   vec3_sub(from.v_world_mps, s->v_first_mps));
    const nav_matrix own = propagate_covariance(s, r);
    state_take_clone(s, &r->state, &own, keyframe);
    s->poses[s->newest].motion = on_camera(s, r->rate_radps, s->nav.v_world_mps);
    if (s->calibration_size > 0) {
        prepare_calibration(s, r);
    }
    scale_follow_propagation(s, &from);
}
