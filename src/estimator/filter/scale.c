#include "estimator/filter/scale.h"

#include <cblas.h>
#include <string.h>

#include "math/dense.h"

static int depth_index(const vio_state *s, int i) { return landmark_index(s, i) + 2; }

/* Its weight in the scale's error, which is minus a mean of the inverse depths' relative errors. */
static double weight(const vio_state *s, int i) {
    return -s->landmarks[i].point.inverse_depth / state_variance(s, depth_index(s, i));
}

/* Writes the covariance of the state's error with the scale's, P u, and returns the scale's
 * variance. */
static double scale_covariance(const vio_state *s, double *with_state) {
    const int size = state_size(s);
    double total = 0;
    for (int i = 0; i < s->landmark_count; i++) {
        total -= weight(s, i) * s->landmarks[i].point.inverse_depth;
    }
    if (!(total > 0 && isfinite(total))) {
        return INFINITY;
    }
    memset(with_state, 0, (size_t)size * sizeof *with_state);
    for (int i = 0; i < s->landmark_count; i++) {
        cblas_daxpy(size, weight(s, i) / total, state_row(s, s->covariance, depth_index(s, i)), 1,
                    with_state, 1);
    }
    double variance = 0;
    for (int i = 0; i < s->landmark_count; i++) {
        variance += weight(s, i) / total * with_state[depth_index(s, i)];
    }
    return variance;
}

double scale_sigma(const vio_state *s) { return sqrt(scale_covariance(s, s->cross)); }

/* P becomes (I + d u') P (I + d u')' = P + d c' + c d', with c = P u + (u' P u) d / 2. The first
 * three rows of s->cross are c, d and c again, so that one product gives both terms. */
static void follow(vio_state *s, const double *change) {
    const int size = state_size(s);
    double *c = s->cross;
    const double variance = scale_covariance(s, c);
    if (!isfinite(variance)) {
        return;
    }
    cblas_daxpy(size, variance / 2, change, 1, c, 1);
    memcpy(state_row(s, s->cross, 2), c, (size_t)size * sizeof *c);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, size, size, 2, 1, c, s->stride, change,
                s->stride, 1, s->covariance, s->stride);
}

static double *no_change(const vio_state *s) {
    return memset(state_row(s, s->cross, 1), 0, (size_t)state_size(s) * sizeof(double));
}

void scale_follow_correction(vio_state *s) {
    double *change = no_change(s);
    const double *error = s->correction;
    /* A shift of the whole window changes no baseline. */
    const tango_vec3 shift_m = vec3_at(error + pose_index(s->order[0]) + NAV_POSITION);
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
    const excitation *e = &s->motion;
    const double unsure =
        1 - excitation_accel_share(e, vec3_norm(e->smooth.a_world_mps2), scale_sigma(s));
    const tango_vec3 steady_m =
        vec3_add_scaled(from->p_world_m, from->v_world_mps, s->nav.t_s - from->t_s);
    double *change = no_change(s);
    vec3_store(vec3_scale(vec3_sub(s->nav.p_world_m, steady_m), unsure),
               change + nav_index(s, NAV_POSITION));
    vec3_store(vec3_scale(vec3_sub(s->nav.v_world_mps, from->v_world_mps), unsure),
               change + nav_index(s, NAV_VELOCITY));
    follow(s, change);
}
