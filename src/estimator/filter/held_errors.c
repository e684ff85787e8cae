#include "estimator/filter/held_errors.h"

#include <cblas.h>
#include <string.h>

#include "math/dense.h"

typedef struct {
    int count;
    int index[CALIBRATION_SIZE];    /* in the state's error */
    double share[CALIBRATION_SIZE]; /* of the update, which is undone */
} held_set;

static double held_share(const vio_state *s, int part) {
    if (part == CALIBRATION_TIME_SHIFT) {
        return !s->motion.manoeuvres;
    }
    if (part == CALIBRATION_FOCAL && !s->motion.pans) {
        return 1;
    }
    return part >= CALIBRATION_FOCAL ? s->lens_held_share : 0;
}

static held_set find_held(const vio_state *s) {
    held_set held = {0};
    for (int part = 0; part < s->calibration_size; part++) {
        held.index[held.count] = calibration_index(s) + part;
        held.share[held.count] = held_share(s, part);
        held.count += held.share[held.count] > 0 && state_variance(s, held.index[held.count]) > 0;
    }
    return held;
}

/* With G the state's regression on what is held, and D the held share of the covariance that this
 * has lost, the state's covariance gains G D G'. */
void held_errors_restore(vio_state *s, int rows) {
    enum { MOST = CALIBRATION_SIZE };
    const held_set held = find_held(s);
    const int count = held.count;
    if (count == 0 || rows == 0) {
        return;
    }
    double lost[MOST][MOST] = {{0}};
    for (int row = 0; row < rows; row++) {
        double values[MOST] = {0};
        for (int a = 0; a < count; a++) {
            values[a] = sqrt(held.share[a]) * state_row(s, s->cross, row)[held.index[a]];
        }
        dense_add_outer(&lost[0][0], count, MOST, values);
    }
    const int size = state_size(s);
    double *regression = s->cross;
    double *weighted = state_row(s, s->cross, MOST);
    double root[MOST][MOST] = {{0}};
    double moved[MOST] = {0};
    for (int a = 0; a < count; a++) {
        const double *row = state_row(s, s->covariance, held.index[a]);
        memcpy(state_row(s, regression, a), row, (size_t)size * sizeof *row);
        for (int b = 0; b <= a; b++) {
            root[a][b] = row[held.index[b]];
        }
        moved[a] = held.share[a] * s->correction[held.index[a]];
    }
    if (!cholesky_factor(&root[0][0], count, MOST)) {
        return;
    }
    for (int pass = 0; pass < 2; pass++) {
        cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, pass ? CblasTrans : CblasNoTrans,
                    CblasNonUnit, count, size, 1, &root[0][0], MOST, regression, s->stride);
    }
    cblas_dgemv(CblasRowMajor, CblasTrans, count, size, -1, regression, s->stride, moved, 1, 1,
                s->correction, 1);
    cblas_dsymm(CblasRowMajor, CblasLeft, CblasLower, count, size, 1, &lost[0][0], MOST, regression,
                s->stride, 0, weighted, s->stride);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, size, size, count, 1, regression,
                s->stride, weighted, s->stride, 1, s->covariance, s->stride);
}
