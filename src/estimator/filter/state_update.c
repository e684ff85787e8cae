#include "estimator/filter/state_update.h"

#include <cblas.h>
#include <string.h>

#include "estimator/filter/scale.h"
#include "math/dense.h"
#include "math/vectorise.h"

/* H P is summed from this many rows of P at a time, into two of its own rows. */
enum { GROUP = 6 };

static inline void add_group(double *restrict first, double *restrict second, int size,
                             const double *const rows[GROUP], double weights[2][GROUP]) {
    for (int k = 0; k < size; k++) {
        double sum_first = first[k];
        double sum_second = second[k];
        for (int i = 0; i < GROUP; i++) {
            sum_first += weights[0][i] * rows[i][k];
            sum_second += weights[1][i] * rows[i][k];
        }
        first[k] = sum_first;
        second[k] = sum_second;
    }
}

/* Writes H P, in units of the sigmas, after the accepted rows. */
VECTOR_CLONES static void set_cross(vio_state *s, const measurement *m) {
    for (int row = 0; row < m->rows; row += 2) {
        double *cross = state_row(s, s->cross, s->accepted + row);
        memset(cross, 0, 2 * (size_t)s->stride * sizeof *cross);
        for (int column = 0; column < m->columns; column += GROUP) {
            const double *rows[GROUP];
            double weights[2][GROUP];
            for (int i = 0; i < GROUP; i++) {
                const bool used = column + i < m->columns;
                rows[i] = state_row(s, s->covariance, m->index[used ? column + i : column]);
                weights[0][i] = used ? m->jacobian[column + i][row] / m->sigma[row] : 0;
                weights[1][i] = used ? m->jacobian[column + i][row + 1] / m->sigma[row + 1] : 0;
            }
            add_group(cross, cross + s->stride, state_size(s), rows, weights);
        }
    }
}

double state_stage(vio_state *s, const measurement *m) {
    s->staged = m->rows;
    set_cross(s, m);
    for (int other = 0; other < s->accepted + m->rows; other++) {
        const double *cross = state_row(s, s->cross, other);
        double sums[MEASUREMENT_ROWS] = {0};
        for (int column = 0; column < m->columns; column++) {
            for (int row = 0; row < MEASUREMENT_ROWS; row++) {
                sums[row] += m->jacobian[column][row] * cross[m->index[column]];
            }
        }
        for (int row = 0; row < m->rows; row++) {
            state_row(s, s->innovation, s->accepted + row)[other] = sums[row] / m->sigma[row];
        }
    }
    for (int row = 0; row < m->rows; row++) {
        s->residual[s->accepted + row] = m->residual[row] / m->sigma[row];
    }
    return state_staged_statistic(s, 1);
}

double state_staged_statistic(const vio_state *s, double noise_share) {
    double root[MEASUREMENT_ROWS][MEASUREMENT_ROWS];
    double whitened[MEASUREMENT_ROWS];
    for (int row = 0; row < s->staged; row++) {
        memcpy(root[row], state_row(s, s->innovation, s->accepted + row) + s->accepted,
               (size_t)(row + 1) * sizeof(double));
        root[row][row] += noise_share;
        whitened[row] = s->residual[s->accepted + row];
    }
    if (!cholesky_factor(&root[0][0], s->staged, MEASUREMENT_ROWS)) {
        return INFINITY;
    }
    cholesky_solve_lower(&root[0][0], s->staged, MEASUREMENT_ROWS, whitened);
    const double statistic = dense_dot(whitened, whitened, s->staged);
    return isnan(statistic) ? INFINITY : statistic;
}

double state_staged_variance(const vio_state *s, const measurement *m, int row) {
    const int at = s->accepted + row;
    return state_row(s, s->innovation, at)[at] * square(m->sigma[row]);
}

void state_accept(vio_state *s) {
    s->accepted += s->staged;
    s->staged = 0;
}

void state_accept_dense(vio_state *s, int rows, int index, int columns, const double *jacobian,
                        const double *residual) {
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, state_size(s), columns, 1,
                jacobian, columns, state_row(s, s->covariance, index), s->stride, 0, s->cross,
                s->stride);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, rows, columns, 1, s->cross + index,
                s->stride, jacobian, columns, 0, s->innovation, s->stride);
    memcpy(s->residual, residual, (size_t)rows * sizeof *residual);
    s->accepted = rows;
}

void state_define(vio_state *s, int index, const measurement *m, const double *noise) {
    state_stage(s, m);
    s->staged = 0;
    for (int row = 0; row < m->rows; row++) {
        double *values = state_row(s, s->cross, row);
        cblas_dscal(state_size(s), m->sigma[row], values, 1);
        for (int other = 0; other < m->rows; other++) {
            const int i = row > other ? row : other;
            const int j = row + other - i;
            values[index + other] = state_row(s, s->innovation, i)[j] * m->sigma[i] * m->sigma[j] +
                                    (noise ? noise[i * m->rows + j] : 0);
        }
        state_set_row_and_column(s, index + row, values);
    }
}

void state_correct(vio_state *s) {
    const double *error = s->correction;
    scale_follow_correction(s);
    double nav_error[NAV_SIZE];
    for (int i = 0; i < NAV_SIZE; i++) {
        nav_error[i] = error[nav_index(s, i)];
    }
    nav_state_correct(&s->nav, nav_error);
    /* Far from home the whole window may shift by metres. First estimates go with it, or their
     * lever arms would be out by as much. */
    const tango_vec3 shift_m = vec3_at(error + pose_index(state_window_start(s)) + NAV_POSITION);
    s->moved_in_window_m =
        vec3_add(s->moved_in_window_m, vec3_sub(vec3_at(nav_error + NAV_POSITION), shift_m));
    if (s->calibration_size > 0) {
        const double *change = error + calibration_index(s);
        cblas_daxpy(CALIBRATION_SIZE, 1, change, 1, s->calibration_learnt, 1);
        calibration_correct(&s->camera, change);
    }
    cblas_daxpy(s->gains_size, 1, error + gains_index(s), 1, s->gains.error, 1);
    cblas_daxpy(s->aid_size, 1, error + aid_index(s, 0), 1, s->aid, 1);
    for (int clone = 0; clone < s->clones; clone++) {
        s->poses[clone].p_first_m = vec3_add(s->poses[clone].p_first_m, shift_m);
        window_pose_correct(&s->poses[clone], error + pose_index(clone), &s->camera);
    }
    for (int i = 0; i < s->landmark_count; i++) {
        anchored_point *point = &s->landmarks[i].point;
        const double *e = error + landmark_index(s, i);
        point->x += e[0];
        point->y += e[1];
        point->inverse_depth += e[2];
    }
}

static void count_velocity_correction(vio_state *s, int rows) {
    for (int axis = 0; axis < 3; axis++) {
        const int index = nav_index(s, NAV_VELOCITY + axis);
        s->corrected.sum_mps[axis] += s->correction[index];
        for (int row = 0; row < rows; row++) {
            s->corrected.variance[axis] += square(state_row(s, s->cross, row)[index]);
        }
    }
}

/* With H P H' + I = L L' and W = L^-1 H P, the covariance loses W' W and the state gains
 * W' L^-1 residual. */
bool state_weigh(vio_state *s) {
    const int rows = s->accepted;
    s->accepted = s->staged = 0;
    const int size = state_size(s);
    for (int i = 0; i < rows; i++) {
        state_row(s, s->innovation, i)[i] += 1;
    }
    if (!dense_cholesky(s->innovation, rows, s->stride)) {
        return false;
    }
    cholesky_solve_lower(s->innovation, rows, s->stride, s->residual);
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, rows, size, 1,
                s->innovation, s->stride, s->cross, s->stride);
    cblas_dgemv(CblasRowMajor, CblasTrans, rows, size, 1, s->cross, s->stride, s->residual, 1, 0,
                s->correction, 1);
    count_velocity_correction(s, rows);
    cholesky_solve_upper(s->innovation, rows, s->stride, s->residual);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, size, rows, -1, s->cross, s->stride, 1,
                s->covariance, s->stride);
    dense_mirror(s->covariance, size, s->stride);
    return true;
}

bool state_update(vio_state *s) {
    if (s->accepted == 0) {
        return true;
    }
    const bool positive = state_weigh(s);
    if (positive) {
        state_correct(s);
    }
    return positive;
}
