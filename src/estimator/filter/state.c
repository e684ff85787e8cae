#include "estimator/filter/state.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

#include "math/chi_square.h"
#include "math/dense.h"

bool state_init(vio_state *s, const estimator_config *config) {
    *s = (vio_state){.camera = config->camera, .slots = config->window + 1};
    s->camera.q_body_camera = quat_unit(s->camera.q_body_camera);
    const int size = landmark_index(s, config->max_persistent);
    /* An odd number of cache lines, so that a column does not fall into few cache sets. */
    s->stride = 8 * ((size / 8 + 1) | 1);
    s->landmarks = calloc((size_t)config->max_persistent + 1, sizeof *s->landmarks);
    s->covariance = dense_new(size, s->stride);
    s->cross = dense_new(size, s->stride);
    s->innovation = dense_new(size, s->stride);
    s->residual = dense_new(1, s->stride);
    s->correction = dense_new(1, s->stride);
    return s->landmarks && s->covariance && s->cross && s->innovation && s->residual &&
           s->correction;
}

void state_free(vio_state *s) {
    free(s->landmarks);
    free(s->covariance);
    free(s->cross);
    free(s->innovation);
    free(s->residual);
    free(s->correction);
}

/* Where an entry of a nav_state's error lies in the filter's. */
static int nav_index(const vio_state *s, int i) {
    return i < POSE_SIZE ? pose_index(s->newest) + i : i - POSE_SIZE;
}

static void take_first_estimate(vio_state *s, const nav_state *nav) {
    s->nav = *nav;
    s->v_first_mps = nav->v_world_mps;
    s->poses[s->newest] = window_pose_at(nav->q_world_body, nav->p_world_m, &s->camera);
}

static void set_nav_covariance(vio_state *s, const nav_matrix *lower) {
    for (int i = 0; i < NAV_SIZE; i++) {
        for (int j = 0; j <= i; j++) {
            state_row(s, s->covariance, nav_index(s, i))[nav_index(s, j)] = lower->m[i][j];
            state_row(s, s->covariance, nav_index(s, j))[nav_index(s, i)] = lower->m[i][j];
        }
    }
}

void state_start(vio_state *s, const nav_belief *belief) {
    s->landmark_count = 0;
    s->newest = 0;
    take_first_estimate(s, &belief->state);
    for (int slot = 1; slot < s->slots; slot++) {
        s->poses[slot] = s->poses[0];
    }
    memset(s->covariance, 0, (size_t)(state_size(s) * s->stride) * sizeof(double));
    set_nav_covariance(s, &belief->covariance);
}

void state_belief(const vio_state *s, nav_belief *belief) {
    belief->state = s->nav;
    for (int i = 0; i < NAV_SIZE; i++) {
        for (int j = 0; j < NAV_SIZE; j++) {
            belief->covariance.m[i][j] =
                state_row(s, s->covariance, nav_index(s, i))[nav_index(s, j)];
        }
    }
}

/* Makes `values` both a row and a column of the covariance. */
static void set_row_and_column(vio_state *s, int index, const double *values) {
    const int size = state_size(s);
    memcpy(state_row(s, s->covariance, index), values, (size_t)size * sizeof(double));
    for (int k = 0; k < size; k++) {
        state_row(s, s->covariance, k)[index] = values[k];
    }
}

void state_advance(vio_state *s, propagation *r) {
    propagation_use_first_estimate(r, vec3_sub(s->nav.p_world_m, s->poses[s->newest].p_first_m),
                                   vec3_sub(s->nav.v_world_mps, s->v_first_mps));
    const int size = state_size(s);
    const int pose = pose_index(s->newest);
    const double *transition = &r->transition.m[0][0];
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, NAV_SIZE, size, POSE_SIZE, 1, transition,
                NAV_SIZE, state_row(s, s->covariance, pose), s->stride, 0, s->cross, s->stride);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, NAV_SIZE, size, MOTION_SIZE, 1,
                transition + POSE_SIZE, NAV_SIZE, s->covariance, s->stride, 1, s->cross, s->stride);
    nav_matrix own = r->noise;
    for (int i = 0; i < NAV_SIZE; i++) {
        const double *cross = state_row(s, s->cross, i);
        for (int j = 0; j <= i; j++) {
            own.m[i][j] += dense_dot(cross + pose, r->transition.m[j], POSE_SIZE) +
                           dense_dot(cross, r->transition.m[j] + POSE_SIZE, MOTION_SIZE);
        }
    }
    s->newest = state_oldest(s);
    for (int i = 0; i < NAV_SIZE; i++) {
        set_row_and_column(s, nav_index(s, i), state_row(s, s->cross, i));
    }
    set_nav_covariance(s, &own);
    take_first_estimate(s, &r->state);
}

/* Inlined for each count, so that the inner loop unrolls and the outer one takes vectors. */
static inline void add_rows(double *restrict out_first, double *restrict out_second,
                            const double *restrict rows, int stride, int size, int count,
                            const double *restrict first, const double *restrict second) {
    for (int k = 0; k < size; k++) {
        double sum_first = out_first[k];
        double sum_second = out_second[k];
        for (int i = 0; i < count; i++) {
            sum_first += first[i] * rows[i * stride + k];
            sum_second += second[i] * rows[i * stride + k];
        }
        out_first[k] = sum_first;
        out_second[k] = sum_second;
    }
}

void state_add_cross(vio_state *s, int row, int index, int count, const double *first,
                     const double *second) {
    double *out = state_row(s, s->cross, row);
    const double *rows = state_row(s, s->covariance, index);
    if (count == POSE_SIZE) {
        add_rows(out, out + s->stride, rows, s->stride, state_size(s), POSE_SIZE, first, second);
    } else {
        add_rows(out, out + s->stride, rows, s->stride, state_size(s), LANDMARK_SIZE, first,
                 second);
    }
}

void state_set_landmark_covariance(vio_state *s, int i, mat3 own) {
    const int index = landmark_index(s, i);
    for (int row = 0; row < LANDMARK_SIZE; row++) {
        double *values = state_row(s, s->cross, row);
        memcpy(values + index, own.m[row], sizeof own.m[row]);
        set_row_and_column(s, index + row, values);
    }
}

void state_remove_landmark(vio_state *s, int i) {
    const int last = --s->landmark_count;
    if (i == last) {
        return;
    }
    const int from = landmark_index(s, last);
    mat3 own;
    for (int row = 0; row < LANDMARK_SIZE; row++) {
        const double *values = state_row(s, s->covariance, from + row);
        memcpy(state_row(s, s->cross, row), values, (size_t)from * sizeof(double));
        memcpy(own.m[row], values + from, sizeof own.m[row]);
    }
    state_set_landmark_covariance(s, i, own);
    s->landmarks[i] = s->landmarks[last];
}

static void correct(vio_state *s, const double *error) {
    double nav_error[NAV_SIZE];
    for (int i = 0; i < NAV_SIZE; i++) {
        nav_error[i] = error[nav_index(s, i)];
    }
    nav_state_correct(&s->nav, nav_error);
    for (int slot = 0; slot < s->slots; slot++) {
        window_pose_correct(&s->poses[slot], error + pose_index(slot), &s->camera);
    }
    for (int i = 0; i < s->landmark_count; i++) {
        anchored_point *point = &s->landmarks[i].point;
        const double *e = error + landmark_index(s, i);
        point->x += e[0];
        point->y += e[1];
        point->inverse_depth += e[2];
    }
}

/* With H P H' + I = L L' and W = L^-1 H P, the covariance loses W' W and the state gains
 * W' L^-1 residual. */
bool state_update(vio_state *s, int rows) {
    if (rows == 0) {
        return true;
    }
    const int size = state_size(s);
    for (int i = 0; i < rows; i++) {
        state_row(s, s->innovation, i)[i] += 1;
    }
    if (!dense_cholesky(s->innovation, rows, s->stride)) {
        return false;
    }
    dense_solve_lower(s->innovation, rows, s->stride, s->residual);
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, rows, size, 1,
                s->innovation, s->stride, s->cross, s->stride);
    cblas_dgemv(CblasRowMajor, CblasTrans, rows, size, 1, s->cross, s->stride, s->residual, 1, 0,
                s->correction, 1);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, size, rows, -1, s->cross, s->stride, 1,
                s->covariance, s->stride);
    dense_mirror(s->covariance, size, s->stride);
    correct(s, s->correction);
    return true;
}

bool state_update_standstill(vio_state *s, double sigma_mps) {
    const int velocity = nav_index(s, NAV_VELOCITY);
    const tango_vec3 v = vec3_scale(s->nav.v_world_mps, -1 / sigma_mps);
    const double residual[3] = {v.x, v.y, v.z};
    double statistic = 0;
    for (int i = 0; i < 3; i++) {
        double *cross = state_row(s, s->cross, i);
        double *innovation = state_row(s, s->innovation, i);
        for (int k = 0; k < state_size(s); k++) {
            cross[k] = state_row(s, s->covariance, velocity + i)[k] / sigma_mps;
        }
        for (int j = 0; j <= i; j++) {
            innovation[j] = cross[velocity + j] / sigma_mps;
        }
        s->residual[i] = residual[i];
        statistic += square(residual[i]) / (1 + innovation[i]);
    }
    return statistic > chi_square_limit(3) || state_update(s, 3);
}

bool state_is_sound(const vio_state *s) {
    for (int i = 0; i < state_size(s); i++) {
        const double variance = state_row(s, s->covariance, i)[i];
        if (!(variance >= 0 && isfinite(variance))) {
            return false;
        }
    }
    return nav_state_is_finite(&s->nav);
}
