#include "sim/onboard/injection.h"

#include <stdlib.h>

#include "math/rotation.h"

/* In the order of DIRECTION_CHOICES. */
static const tango_vec3 DIRECTIONS_LEVEL[] = {{0, 1, 0},  {0, -1, 0}, {1, 0, 0},
                                              {-1, 0, 0}, {0, 0, 1},  {0, 0, -1}};

bool injection_init(injection *in, const scenario *s, fault *f) {
    *in =
        (injection){.setup = s->injected,
                    .features = calloc((size_t)s->estimator.max_persistent, sizeof *in->features)};
    return in->features || FAIL(f, "out of memory");
}

void injection_free(injection *in) { free(in->features); }

static bool is_active(const injected_fault *setup, double t_s) {
    return t_s >= setup->at_s && t_s - setup->at_s < setup->duration_s;
}

/* The landmarks move with the pose, as in an estimator that is consistently wrong. */
static void displace(injection *in, estimator_output *out, tango_vec3 shift_m, double turn_rad) {
    nav_state *x = &out->state;
    x->p_world_m = vec3_rotate_z(vec3_add(x->p_world_m, shift_m), turn_rad);
    x->v_world_mps = vec3_rotate_z(x->v_world_mps, turn_rad);
    x->q_world_body = quat_mul(quat_from_yaw(turn_rad), x->q_world_body);
    for (size_t i = 0; i < out->persistent_count; i++) {
        in->features[i] = out->persistent[i];
        tango_vec3 *p_m = &in->features[i].p_world_m;
        *p_m = vec3_rotate_z(vec3_add(*p_m, shift_m), turn_rad);
    }
    out->persistent = in->features;
}

static void drift(injection *in, estimator_output *out) {
    const double lasted_s = fmin(out->state.t_s - in->setup.at_s, in->setup.duration_s);
    displace(in, out, vec3_scale(in->direction, in->setup.size * lasted_s), 0);
    if (is_active(&in->setup, out->state.t_s)) {
        out->state.v_world_mps =
            vec3_add_scaled(out->state.v_world_mps, in->direction, in->setup.size);
    }
}

/* It is silent, then has its origin and heading where the vehicle is, and does not say so. */
static void restart(injection *in, estimator_output *out) {
    if (is_active(&in->setup, out->state.t_s)) {
        in->onset = out->state;
        *out = (estimator_output){0};
    } else {
        displace(in, out, vec3_scale(in->onset.p_world_m, -1), -quat_yaw(in->onset.q_world_body));
    }
}

void injection_apply(injection *in, estimator_output *out) {
    const double t_s = out->state.t_s;
    if (!out->started || t_s < in->setup.at_s) {
        return;
    }
    if (!in->began) {
        in->began = true;
        in->onset = out->state;
        in->direction =
            vec3_rotate_z(DIRECTIONS_LEVEL[in->setup.direction], quat_yaw(in->onset.q_world_body));
    }
    const int kind = in->setup.kind;
    if (kind == INJECT_DRIFT) {
        drift(in, out);
    } else if (kind == INJECT_RESTART) {
        restart(in, out);
    } else if (kind == INJECT_JUMP && is_active(&in->setup, t_s)) {
        displace(in, out, vec3_scale(in->direction, in->setup.size), 0);
    } else if (kind == INJECT_FREEZE && is_active(&in->setup, t_s)) {
        out->state = in->onset;
        out->state.t_s = t_s;
    }
}

double injection_lag_s(const injected_fault *setup, double t_s) {
    return setup->kind == INJECT_LAG && is_active(setup, t_s)
               ? fmin(setup->size * (t_s - setup->at_s), INJECTION_MAX_LAG_S)
               : 0;
}

bool injection_cuts_link(const injected_fault *setup, double t_s) {
    return setup->kind == INJECT_CUT_LINK && is_active(setup, t_s);
}
