#include "estimator/filter/calibration_hold.h"

#include <cblas.h>

#include "math/dense.h"

typedef struct {
    int count;
    int index[CALIBRATION_SIZE];                     /* in the state, rising */
    double root[CALIBRATION_SIZE][CALIBRATION_SIZE]; /* of their covariance */
} held_errors;

static bool find_held(const vio_state *s, held_errors *h) {
    h->count = 0;
    for (int i = 0; i < s->calibration_size; i++) {
        if (!excitation_reveals(&s->motion, i, s->poses[s->order[0]].t_s)) {
            h->index[h->count++] = calibration_index(s) + i;
        }
    }
    for (int a = 0; a < h->count; a++) {
        for (int b = 0; b <= a; b++) {
            h->root[a][b] = state_row(s, s->covariance, h->index[a])[h->index[b]];
        }
    }
    return h->count > 0 && cholesky_factor(&h->root[0][0], h->count, CALIBRATION_SIZE);
}

/* With G the state's regression on the held errors, and D the covariance that they lost, the
 * state's covariance gains G D G'. */
void calibration_hold_covariance(vio_state *s, int rows) {
    held_errors h;
    if (!find_held(s, &h)) {
        return;
    }
    double lost[CALIBRATION_SIZE][CALIBRATION_SIZE];
    for (int a = 0; a < h.count; a++) {
        for (int b = 0; b < h.count; b++) {
            lost[a][b] = cblas_ddot(rows, s->cross + h.index[a], s->stride, s->cross + h.index[b],
                                    s->stride);
        }
    }
    double *regression = s->cross;
    double *weighted = state_row(s, s->cross, h.count);
    for (int i = 0; i < state_size(s); i++) {
        double jacobian[CALIBRATION_SIZE];
        for (int a = 0; a < h.count; a++) {
            const int held = h.index[a];
            jacobian[a] = i > held ? state_row(s, s->covariance, i)[held]
                                   : state_row(s, s->covariance, held)[i];
        }
        cholesky_solve(&h.root[0][0], h.count, CALIBRATION_SIZE, jacobian);
        for (int a = 0; a < h.count; a++) {
            state_row(s, regression, a)[i] = jacobian[a];
            state_row(s, weighted, a)[i] = dense_dot(lost[a], jacobian, h.count);
        }
    }
    cblas_dsyr2k(CblasRowMajor, CblasLower, CblasTrans, state_size(s), h.count, 0.5, regression,
                 s->stride, weighted, s->stride, 1, s->covariance, s->stride);
}

void calibration_hold_correction(const vio_state *s, double *error) {
    held_errors h;
    if (!find_held(s, &h)) {
        return;
    }
    double weights[CALIBRATION_SIZE];
    for (int a = 0; a < h.count; a++) {
        weights[a] = error[h.index[a]];
    }
    cholesky_solve(&h.root[0][0], h.count, CALIBRATION_SIZE, weights);
    for (int a = 0; a < h.count; a++) {
        cblas_daxpy(state_size(s), -weights[a], state_row(s, s->covariance, h.index[a]), 1, error,
                    1);
    }
}
