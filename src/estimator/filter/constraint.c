#include "estimator/filter/constraint.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

#include "estimator/filter/held_errors.h"
#include "estimator/filter/state_update.h"
#include "math/chi_square.h"
#include "math/dense.h"

static bool allocate(constraint_sum *sum, int clones, int calibration_size, int max_tracks) {
    const int size = POSE_SIZE * clones + calibration_size;
    *sum = (constraint_sum){.size = size,
                            .calibration_size = calibration_size,
                            .information = dense_new(size, size),
                            .gradient = dense_new(1, size),
                            .along_points = dense_new(LANDMARK_SIZE * max_tracks, size),
                            .jacobian = dense_new(size, size),
                            .residual = dense_new(1, size),
                            .test = dense_new(2 * clones, 2 * clones),
                            .order = calloc((size_t)size, sizeof(int))};
    return sum->information && sum->gradient && sum->along_points && sum->jacobian &&
           sum->residual && sum->test && sum->order;
}

bool constraint_init(constraint_sum *sum, int clones, int max_tracks) {
    return allocate(sum, clones, 0, max_tracks);
}

bool constraint_init_for_state(constraint_sum *sum, const vio_state *s, int max_tracks) {
    return allocate(sum, s->clones, s->calibration_size, max_tracks);
}

void constraint_free(constraint_sum *sum) {
    free(sum->information);
    free(sum->gradient);
    free(sum->along_points);
    free(sum->jacobian);
    free(sum->residual);
    free(sum->test);
    free(sum->order);
}

static void clear(double *values, int count) { memset(values, 0, (size_t)count * sizeof(double)); }

/* The lower triangle of H P H' + I. The anchor's part of H only moves the point, so it drops out.
 */
static void residual_covariance(const vio_state *s, const observation_list *list,
                                const triangulation *fit, double *out) {
    const int rows = 2 * list->count;
    for (int row = 0; row < rows; row++) {
        const double *h = fit->views[row / 2].rows[row % 2].observer;
        const int index = pose_index(list->clones[row / 2]);
        for (int k = 0; k <= row / 2; k++) {
            double cross[POSE_SIZE] = {0};
            for (int i = 0; i < POSE_SIZE; i++) {
                const double *p =
                    state_row(s, s->covariance, index + i) + pose_index(list->clones[k]);
                for (int j = 0; j < POSE_SIZE; j++) {
                    cross[j] += h[i] * p[j];
                }
            }
            for (int axis = 0; axis < 2; axis++) {
                out[row * rows + 2 * k + axis] =
                    dense_dot(cross, fit->views[k].rows[axis].observer, POSE_SIZE);
            }
        }
        out[row * rows + row] += 1;
    }
}

/* Adds the calibration's part: C Pcc C' + C Pcx X' + X Pxc C', with X the poses' part of H. */
static void add_calibration_covariance(const vio_state *s, const observation_list *list,
                                       const triangulation *fit, double *out) {
    const int rows = 2 * list->count;
    const int first = calibration_index(s);
    double half[2 * MAX_CLONES][CALIBRATION_SIZE]; /* C Pcc / 2 + X Pxc */
    for (int row = 0; row < rows; row++) {
        const double *c = fit->jacobian[row / 2][row % 2];
        for (int i = 0; i < CALIBRATION_SIZE; i++) {
            const double *p = state_row(s, s->covariance, first + i);
            half[row][i] = 0.5 * dense_dot(p + first, c, CALIBRATION_SIZE) +
                           dense_dot(p + pose_index(list->clones[row / 2]),
                                     fit->views[row / 2].rows[row % 2].observer, POSE_SIZE);
        }
        for (int k = 0; k <= row; k++) {
            out[row * rows + k] +=
                dense_dot(half[row], fit->jacobian[k / 2][k % 2], CALIBRATION_SIZE) +
                dense_dot(half[k], c, CALIBRATION_SIZE);
        }
    }
}

bool constraint_is_plausible(constraint_sum *sum, const vio_state *s, const observation_list *list,
                             const triangulation *fit) {
    const int rows = 2 * list->count;
    const double limit = chi_square_limit(rows - LANDMARK_SIZE);
    /* The poses' uncertainty can only lower the statistic. */
    if (fit->cost <= limit) {
        return true;
    }
    residual_covariance(s, list, fit, sum->test);
    if (sum->calibration_size > 0) {
        add_calibration_covariance(s, list, fit, sum->test);
    }
    if (!dense_cholesky(sum->test, rows, rows)) {
        return false;
    }
    /* The point's three columns and the residual, whitened. The last pivot of their Gram matrix is
     * the part of the residual that no move of the point explains. */
    double columns[4][2 * MAX_CLONES];
    double gram[4][4];
    for (int i = 0; i < 4; i++) {
        for (int row = 0; row < rows; row++) {
            const reprojection *view = &fit->views[row / 2];
            columns[i][row] = i < 3 ? view->rows[row % 2].landmark[i] : view->residual[row % 2];
        }
        cholesky_solve_lower(sum->test, rows, rows, columns[i]);
        for (int j = 0; j <= i; j++) {
            gram[i][j] = dense_dot(columns[i], columns[j], rows);
        }
    }
    return cholesky_factor(&gram[0][0], 4, 4) && square(gram[3][3]) <= limit;
}

/* A row of Q. */
static tango_vec3 basis_row(const triangulation *fit, const landmark_row *h) {
    double q[3] = {h->landmark[0], h->landmark[1], h->landmark[2]};
    cholesky_solve_lower(&fit->root.m[0][0], 3, 3, q);
    return vec3_at(q);
}

/* Adds the outer product of `column` and `count` derivatives to three rows. */
static inline void add_outer(double *at, int stride, tango_vec3 column, const double *h,
                             int count) {
    for (int j = 0; j < count; j++) {
        at[j] += column.x * h[j];
        at[stride + j] += column.y * h[j];
        at[2 * stride + j] += column.z * h[j];
    }
}

/* The calibration's rows of H' H and of H' r, for one row of H. */
static void add_calibration_row(constraint_sum *sum, int pose, const double *by_pose,
                                const double *by_calibration, double residual) {
    const int first = sum->size - CALIBRATION_SIZE;
    double *rows = sum->information + first * sum->size;
    for (int i = 0; i < CALIBRATION_SIZE; i++) {
        sum->gradient[first + i] += by_calibration[i] * residual;
        for (int j = 0; j < POSE_SIZE; j++) {
            rows[i * sum->size + pose + j] += by_calibration[i] * by_pose[j];
        }
    }
    dense_add_outer(rows + first, CALIBRATION_SIZE, sum->size, by_calibration);
}

void constraint_add(constraint_sum *sum, const observation_list *list, const triangulation *fit) {
    const int size = sum->size;
    double *along = sum->along_points + LANDMARK_SIZE * sum->tracks++ * size;
    clear(along, LANDMARK_SIZE * size);
    tango_vec3 residual_along = vec3(0, 0, 0);
    for (int row = 0; row < 2 * list->count; row++) {
        const landmark_row *h = &fit->views[row / 2].rows[row % 2];
        const double residual = fit->views[row / 2].residual[row % 2];
        const int at = POSE_SIZE * list->clones[row / 2];
        const tango_vec3 q = basis_row(fit, h);
        add_outer(along + at, size, q, h->observer, POSE_SIZE);
        residual_along = vec3_add_scaled(residual_along, q, residual);
        for (int i = 0; i < POSE_SIZE; i++) {
            sum->gradient[at + i] += h->observer[i] * residual;
        }
        dense_add_outer(sum->information + at * size + at, POSE_SIZE, size, h->observer);
        if (sum->calibration_size > 0) {
            const double *jacobian = fit->jacobian[row / 2][row % 2];
            add_outer(along + size - CALIBRATION_SIZE, size, q, jacobian, CALIBRATION_SIZE);
            add_calibration_row(sum, at, h->observer, jacobian, residual);
        }
    }
    for (int j = 0; j < size; j++) {
        sum->gradient[j] -=
            vec3_dot(residual_along, vec3(along[j], along[size + j], along[2 * size + j]));
    }
}

void constraint_add_landmark(vio_state *s, const observation_list *list, const triangulation *fit,
                             int track_index) {
    const int anchor = list->clones[list->count - 1];
    mat3 noise = {0};
    double by_anchor[LANDMARK_SIZE][POSE_SIZE] = {{0}};
    double by_calibration[LANDMARK_SIZE][CALIBRATION_SIZE] = {{0}};
    measurement m;
    measurement_begin(&m, LANDMARK_SIZE);
    for (int k = 0; k < list->count; k++) {
        double by_observer[LANDMARK_SIZE][POSE_SIZE] = {{0}};
        for (int axis = 0; axis < 2; axis++) {
            const landmark_row *h = &fit->views[k].rows[axis];
            /* How the fitted point answers to this row. */
            const tango_vec3 q = basis_row(fit, h);
            double gain[3] = {-q.x, -q.y, -q.z};
            cholesky_solve_upper(&fit->root.m[0][0], 3, 3, gain);
            add_outer(by_observer[0], POSE_SIZE, vec3_at(gain), h->observer, POSE_SIZE);
            add_outer(by_anchor[0], POSE_SIZE, vec3_at(gain), h->anchor, POSE_SIZE);
            add_outer(by_calibration[0], CALIBRATION_SIZE, vec3_at(gain), fit->jacobian[k][axis],
                      s->calibration_size);
            dense_add_outer(&noise.m[0][0], LANDMARK_SIZE, LANDMARK_SIZE, gain);
        }
        for (int i = 0; i < LANDMARK_SIZE; i++) {
            measurement_add(&m, i, pose_index(list->clones[k]), POSE_SIZE, by_observer[i]);
        }
    }
    for (int i = 0; i < LANDMARK_SIZE; i++) {
        measurement_add(&m, i, pose_index(anchor), POSE_SIZE, by_anchor[i]);
        measurement_add(&m, i, calibration_index(s), s->calibration_size, by_calibration[i]);
    }
    const int added = s->landmark_count++;
    s->landmarks[added] = (landmark){.point = fit->point, .anchor = anchor, .track = track_index};
    state_define(s, landmark_index(s, added), &m, &noise.m[0][0]);
}

static void eliminate_points(constraint_sum *sum) {
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, sum->size, LANDMARK_SIZE * sum->tracks, -1,
                sum->along_points, sum->size, 1, sum->information, sum->size);
}

static void empty(constraint_sum *sum) {
    sum->tracks = 0;
    clear(sum->information, sum->size * sum->size);
    clear(sum->gradient, sum->size);
}

void constraint_project(constraint_sum *sum, const double *jacobian, int count, double *information,
                        double *gradient) {
    const int size = sum->size;
    eliminate_points(sum);
    cblas_dsymm(CblasRowMajor, CblasLeft, CblasLower, size, count, 1, sum->information, size,
                jacobian, count, 0, sum->jacobian, count);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, count, count, size, 1, jacobian, count,
                sum->jacobian, count, 0, information, count);
    cblas_dgemv(CblasRowMajor, CblasTrans, size, count, 1, jacobian, count, sum->gradient, 1, 0,
                gradient, 1);
    empty(sum);
}

/* Factors the information as L L'. A measurement with Jacobian L', residual L^-1 gradient and unit
 * noise then gives the same update as all the tracks, in at most one row for each unknown. */
bool constraint_apply(constraint_sum *sum, vio_state *s) {
    if (sum->tracks == 0) {
        return true;
    }
    const int size = sum->size;
    eliminate_points(sum);
    const int rank =
        dense_pivoted_cholesky(sum->information, size, size, sum->order, sum->jacobian);
    for (int row = 0; row < rank; row++) {
        for (int i = 0; i < size; i++) {
            sum->jacobian[row * size + sum->order[i]] =
                i < row ? 0 : sum->information[i * size + row];
        }
        sum->residual[row] = sum->gradient[sum->order[row]];
    }
    cholesky_solve_lower(sum->information, rank, size, sum->residual);
    state_accept_dense(s, rank, pose_index(0), size, sum->jacobian, sum->residual);
    empty(sum);
    if (rank == 0 || !state_weigh(s)) {
        return rank == 0;
    }
    held_errors_restore(s, rank);
    state_correct(s);
    return true;
}
