#include "estimator/filter/scale.h"

#include <cblas.h>
#include <string.h>

#include "estimator/filter/measurement.h"
#include "math/dense.h"

static const double MIN_PRECISION = 9; /* three standard deviations from zero */

static int depth_index(const vio_state *s, int i) { return landmark_index(s, i) + 2; }

/* Adds to u the relative error of the window's baseline, times its precision. Returns that. */
static double add_baseline(const vio_state *s, measurement *u) {
    double along[3];
    vec3_store(vec3_sub(s->nav.p_world_m, s->poses[state_window_start(s)].p_world_m), along);
    measurement_add_scaled(u, 0, pose_index(state_window_start(s)) + NAV_POSITION, 3, along, -1);
    measurement_add(u, 0, nav_index(s, NAV_POSITION), 3, along);
    double variance = 0;
    for (int k = 0; k < u->columns; k++) {
        variance +=
            u->jacobian[k][0] * measurement_times(u, 0, state_row(s, s->covariance, u->index[k]));
    }
    const double length_squared = dense_dot(along, along, 3);
    const double gain = variance > 0 ? length_squared / variance : 0;
    for (int k = 0; k < u->columns; k++) {
        u->jacobian[k][0] *= gain;
    }
    return gain * length_squared;
}

/* The scale's error is a mean of relative errors, weighted by their precision: the baseline's, and
 * minus each inverse depth's. Writes its covariance with the state's error, P u, and returns its
 * variance, which is infinite if they say next to nothing. */
static double scale_covariance(const vio_state *s, double *with_state) {
    measurement u;
    measurement_begin(&u, 1);
    double total = add_baseline(s, &u);
    for (int i = 0; i < s->landmark_count && u.columns < MEASUREMENT_COLUMNS; i++) {
        const double inverse_depth = s->landmarks[i].point.inverse_depth;
        const double weight = -inverse_depth / state_variance(s, depth_index(s, i));
        u.index[u.columns] = depth_index(s, i);
        u.jacobian[u.columns++][0] = weight;
        total -= weight * inverse_depth;
    }
    if (!(total > MIN_PRECISION && isfinite(total))) {
        return INFINITY;
    }
    const int size = state_size(s);
    memset(with_state, 0, (size_t)size * sizeof *with_state);
    for (int k = 0; k < u.columns; k++) {
        cblas_daxpy(size, u.jacobian[k][0] / total, state_row(s, s->covariance, u.index[k]), 1,
                    with_state, 1);
    }
    return measurement_times(&u, 0, with_state) / total;
}

double scale_sigma(const vio_state *s) { return sqrt(scale_covariance(s, s->cross)); }

/* P becomes (I + d u') P (I + d u')' = P + d c' + c d', with c = P u + (u' P u) d / 2. */
static void follow(vio_state *s, const double *change) {
    const int size = state_size(s);
    double *c = s->cross;
    const double variance = scale_covariance(s, c);
    if (!isfinite(variance)) {
        return;
    }
    cblas_daxpy(size, variance / 2, change, 1, c, 1);
    dense_add_symmetric(s->covariance, size, s->stride, c, change);
}

static double *no_change(const vio_state *s) {
    return memset(state_row(s, s->cross, 1), 0, (size_t)state_size(s) * sizeof(double));
}

void scale_follow_correction(vio_state *s) {
    double *change = no_change(s);
    const double *error = s->correction;
    /* A shift of the whole window changes no baseline. */
    const tango_vec3 shift_m = vec3_at(error + pose_index(state_window_start(s)) + NAV_POSITION);
    for (int k = 0; k < s->order_count; k++) {
        const int index = pose_index(s->order[k]) + NAV_POSITION;
        vec3_store(vec3_sub(vec3_at(error + index), shift_m), change + index);
    }
    vec3_store(vec3_at(error + nav_index(s, NAV_VELOCITY)), change + nav_index(s, NAV_VELOCITY));
    for (int i = 0; i < s->landmark_count; i++) {
        change[depth_index(s, i)] = -error[depth_index(s, i)];
    }
    follow(s, change);
}

void scale_follow_propagation(vio_state *s, const nav_state *from) {
    const tango_vec3 sure = excitation_sure_accel_mps2(&s->motion, scale_sigma(s));
    const double elapsed_s = s->nav.t_s - from->t_s;
    const tango_vec3 steady_m = vec3_add_scaled(from->p_world_m, from->v_world_mps, elapsed_s);
    double *change = no_change(s);
    vec3_store(vec3_add_scaled(vec3_sub(s->nav.p_world_m, steady_m), sure, -square(elapsed_s) / 2),
               change + nav_index(s, NAV_POSITION));
    vec3_store(vec3_add_scaled(vec3_sub(s->nav.v_world_mps, from->v_world_mps), sure, -elapsed_s),
               change + nav_index(s, NAV_VELOCITY));
    follow(s, change);
}
