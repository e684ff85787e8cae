#include "estimator/filter/held_errors.h"

#include <cblas.h>

#include "estimator/filter/state_update.h"
#include "math/dense.h"

/* A row for each number that is held. */
static void find_held(const vio_state *s, measurement *held) {
    measurement_begin(held, 0);
    if (s->calibration_size > 0 && !s->motion.manoeuvres) {
        measurement_add(held, held->rows++, calibration_index(s) + CALIBRATION_TIME_SHIFT, 1,
                        &(double){1});
    }
    if (s->calibration_size > 0 && !s->motion.pans) {
        measurement_add(held, held->rows++, calibration_index(s) + CALIBRATION_FOCAL, 1,
                        &(double){1});
    }
}

/* With G the state's regression on what is held, and D the covariance that this has lost, the
 * state's covariance gains G D G'. */
void held_errors_restore(vio_state *s, int rows) {
    enum { MOST = MEASUREMENT_ROWS };
    measurement held;
    find_held(s, &held);
    const int count = held.rows;
    if (count == 0 || rows == 0) {
        return;
    }
    double lost[MOST][MOST] = {{0}};
    for (int row = 0; row < rows; row++) {
        double values[MOST];
        for (int a = 0; a < count; a++) {
            values[a] = measurement_times(&held, a, state_row(s, s->cross, row));
        }
        dense_add_outer(&lost[0][0], count, MOST, values);
    }
    state_stage(s, &held);
    if (!cholesky_factor(s->innovation, count, s->stride)) {
        return;
    }
    const int size = state_size(s);
    double *regression = s->cross;
    double *weighted = state_row(s, s->cross, MOST);
    for (int pass = 0; pass < 2; pass++) {
        cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, pass ? CblasTrans : CblasNoTrans,
                    CblasNonUnit, count, size, 1, s->innovation, s->stride, regression, s->stride);
    }
    double moved[MOST];
    for (int a = 0; a < count; a++) {
        moved[a] = measurement_times(&held, a, s->correction);
    }
    cblas_dgemv(CblasRowMajor, CblasTrans, count, size, -1, regression, s->stride, moved, 1, 1,
                s->correction, 1);
    cblas_dsymm(CblasRowMajor, CblasLeft, CblasLower, count, size, 1, &lost[0][0], MOST, regression,
                s->stride, 0, weighted, s->stride);
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, size, size, count, 1, regression,
                s->stride, weighted, s->stride, 1, s->covariance, s->stride);
}
