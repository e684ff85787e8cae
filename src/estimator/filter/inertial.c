#include "estimator/filter/inertial.h"

#include "math/dense.h"
#include "math/rotation.h"
#include "math/vectorise.h"

/* What the error's growth over one sample depends on. */
typedef struct {
    double dt_s;
    mat3 r_world_body;
    mat3 force_cross; /* of the specific force in the world */
} error_step;

void propagation_begin(propagation *r, const nav_state *state) {
    *r = (propagation){.state = *state};
    for (int i = 0; i < NAV_SIZE; i++) {
        r->transition.m[i][i] = 1;
    }
}

/* Multiplies from the left by the step's transition, which is mostly zeros. */
VECTOR_CLONES static void apply_step(const error_step *restrict step, nav_matrix *restrict a) {
    const double dt = step->dt_s;
    double half_turned[3][NAV_SIZE];
    for (int i = 0; i < 3; i++) {
        const double *r = step->r_world_body.m[i];
        for (int k = 0; k < NAV_SIZE; k++) {
            const double turn =
                -dt * (r[0] * a->m[NAV_GYRO_BIAS][k] + r[1] * a->m[NAV_GYRO_BIAS + 1][k] +
                       r[2] * a->m[NAV_GYRO_BIAS + 2][k]);
            half_turned[i][k] = a->m[NAV_ROTATION + i][k] + 0.5 * turn;
            a->m[NAV_ROTATION + i][k] += turn;
        }
    }
    for (int i = 0; i < 3; i++) {
        const double *r = step->r_world_body.m[i];
        const double *s = step->force_cross.m[i];
        for (int k = 0; k < NAV_SIZE; k++) {
            const double gain =
                -dt * (s[0] * half_turned[0][k] + s[1] * half_turned[1][k] +
                       s[2] * half_turned[2][k] + r[0] * a->m[NAV_ACCEL_BIAS][k] +
                       r[1] * a->m[NAV_ACCEL_BIAS + 1][k] + r[2] * a->m[NAV_ACCEL_BIAS + 2][k]);
            a->m[NAV_POSITION + i][k] += dt * (a->m[NAV_VELOCITY + i][k] + 0.5 * gain);
            a->m[NAV_VELOCITY + i][k] += gain;
        }
    }
}

static void grow_noise(const error_step *step, const imu_noise *noise, nav_matrix *q) {
    apply_step(step, q);
    for (int i = 0; i < NAV_SIZE; i++) {
        for (int j = 0; j < i; j++) {
            const double kept = q->m[i][j];
            q->m[i][j] = q->m[j][i];
            q->m[j][i] = kept;
        }
    }
    apply_step(step, q);
    const double dt = step->dt_s;
    const double velocity = square(noise->accel_noise) * dt;
    for (int i = 0; i < 3; i++) {
        q->m[NAV_ROTATION + i][NAV_ROTATION + i] += square(noise->gyro_noise) * dt;
        q->m[NAV_POSITION + i][NAV_POSITION + i] += velocity * dt * dt / 3;
        q->m[NAV_POSITION + i][NAV_VELOCITY + i] += velocity * dt / 2;
        q->m[NAV_VELOCITY + i][NAV_POSITION + i] += velocity * dt / 2;
        q->m[NAV_VELOCITY + i][NAV_VELOCITY + i] += velocity;
        q->m[NAV_GYRO_BIAS + i][NAV_GYRO_BIAS + i] += square(noise->gyro_walk) * dt;
        q->m[NAV_ACCEL_BIAS + i][NAV_ACCEL_BIAS + i] += square(noise->accel_walk) * dt;
    }
}

/* Without the biases. Outside the two samples the nearer one holds. */
static imu_sample sample_at(const imu_sample *before, const imu_sample *after, double t_s,
                            const nav_state *state) {
    const double span_s = after->t_s - before->t_s;
    const double k = span_s > 0 ? clamp((t_s - before->t_s) / span_s, 0, 1) : 1;
    return (imu_sample){.t_s = t_s,
                        .gyro_radps = vec3_sub(vec3_lerp(before->gyro_radps, after->gyro_radps, k),
                                               state->gyro_bias_radps),
                        .accel_mps2 = vec3_sub(vec3_lerp(before->accel_mps2, after->accel_mps2, k),
                                               state->accel_bias_mps2)};
}

void propagation_advance(propagation *r, const imu_sample *before, const imu_sample *after,
                         double t_s, const imu_noise *noise) {
    nav_state *x = &r->state;
    const double dt = t_s - x->t_s;
    if (!(dt > 0)) {
        return;
    }
    const imu_sample from = sample_at(before, after, x->t_s, x);
    const imu_sample to = sample_at(before, after, t_s, x);
    const tango_vec3 turn =
        vec3_add_scaled(vec3_scale(vec3_add(from.gyro_radps, to.gyro_radps), dt / 2),
                        vec3_cross(from.gyro_radps, to.gyro_radps), dt * dt / 12);
    const tango_quat half_turn = quat_exp(vec3_scale(turn, 0.5));
    const tango_quat q_middle = quat_mul(x->q_world_body, half_turn);
    const tango_quat q_end = quat_unit(quat_mul(q_middle, half_turn));
    const tango_vec3 force_from = quat_rotate(x->q_world_body, from.accel_mps2);
    const tango_vec3 force_to = quat_rotate(q_end, to.accel_mps2);
    const tango_vec3 force = vec3_lerp(force_from, force_to, 0.5);
    const tango_vec3 gravity = vec3(0, 0, -GRAVITY_MPS2);

    x->p_world_m =
        vec3_add_scaled(vec3_add_scaled(x->p_world_m, x->v_world_mps, dt),
                        vec3_add(vec3_lerp(force_from, force_to, 1.0 / 3), gravity), dt * dt / 2);
    x->v_world_mps = vec3_add_scaled(x->v_world_mps, vec3_add(force, gravity), dt);
    x->q_world_body = q_end;
    x->t_s = t_s;
    r->elapsed_s += dt;

    const error_step step = {dt, mat3_from_quat(q_middle), mat3_skew(force)};
    apply_step(&step, &r->transition);
    if (noise) {
        grow_noise(&step, noise, &r->noise);
    }
}

static void add_body_variance(propagation *r, int first, tango_vec3 sigma) {
    const mat3 to_world = mat3_from_quat(r->state.q_world_body);
    const double variance[3] = {square(sigma.x), square(sigma.y), square(sigma.z)};
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            for (int k = 0; k < 3; k++) {
                r->noise.m[first + i][first + j] +=
                    to_world.m[i][k] * variance[k] * to_world.m[j][k];
            }
        }
    }
}

void propagation_add_error(propagation *r, tango_vec3 turn_sigma_rad,
                           tango_vec3 velocity_sigma_mps) {
    add_body_variance(r, NAV_ROTATION, turn_sigma_rad);
    add_body_variance(r, NAV_VELOCITY, velocity_sigma_mps);
}

void propagation_use_first_estimate(propagation *r, tango_vec3 p_moved_m, tango_vec3 v_moved_mps) {
    const mat3 position = mat3_skew(vec3_add_scaled(p_moved_m, v_moved_mps, r->elapsed_s));
    const mat3 velocity = mat3_skew(v_moved_mps);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            r->transition.m[NAV_POSITION + i][NAV_ROTATION + j] -= position.m[i][j];
            r->transition.m[NAV_VELOCITY + i][NAV_ROTATION + j] -= velocity.m[i][j];
        }
    }
}

void nav_state_correct(nav_state *state, const double error[NAV_SIZE]) {
    state->q_world_body =
        quat_unit(quat_mul(quat_exp(vec3_at(error + NAV_ROTATION)), state->q_world_body));
    state->p_world_m = vec3_add(state->p_world_m, vec3_at(error + NAV_POSITION));
    state->v_world_mps = vec3_add(state->v_world_mps, vec3_at(error + NAV_VELOCITY));
    state->gyro_bias_radps = vec3_add(state->gyro_bias_radps, vec3_at(error + NAV_GYRO_BIAS));
    state->accel_bias_mps2 = vec3_add(state->accel_bias_mps2, vec3_at(error + NAV_ACCEL_BIAS));
}

void nav_state_error(const nav_state *from, const nav_state *to, double error[NAV_SIZE]) {
    const tango_vec3 parts[] = {
        quat_log(quat_mul(to->q_world_body, quat_inverse(from->q_world_body))),
        vec3_sub(to->p_world_m, from->p_world_m), vec3_sub(to->v_world_mps, from->v_world_mps),
        vec3_sub(to->gyro_bias_radps, from->gyro_bias_radps),
        vec3_sub(to->accel_bias_mps2, from->accel_bias_mps2)};
    for (int i = 0; i < NAV_SIZE; i += 3) {
        error[i] = parts[i / 3].x;
        error[i + 1] = parts[i / 3].y;
        error[i + 2] = parts[i / 3].z;
    }
}

void nav_belief_widen(nav_belief *belief, nav_sigmas sigmas) {
    const double by_three[] = {sigmas.tilt_rad, NAV_FRAME_SIGMA, sigmas.velocity_mps,
                               sigmas.gyro_bias_radps, sigmas.accel_bias_mps2};
    for (int i = 0; i < NAV_SIZE; i++) {
        belief->covariance.m[i][i] +=
            square(i == NAV_ROTATION + 2 ? NAV_FRAME_SIGMA : by_three[i / 3]);
    }
}

bool nav_state_is_finite(const nav_state *state) {
    return isfinite(state->t_s) && quat_is_usable(state->q_world_body) &&
           vec3_is_finite(state->p_world_m) && vec3_is_finite(state->v_world_mps) &&
           vec3_is_finite(state->gyro_bias_radps) && vec3_is_finite(state->accel_bias_mps2);
}

tango_quat quat_levelling(tango_vec3 up) {
    const tango_vec3 unit = vec3_unit(up);
    const tango_quat q = quat(unit.y, -unit.x, 0, 1 + unit.z);
    return quat_is_usable(q) ? quat_unit(q) : quat(1, 0, 0, 0);
}
