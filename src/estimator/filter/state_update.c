#include "estimator/filter/state_update.h"

#include <cblas.h>

#include "estimator/filter/calibration_hold.h"
#include "math/dense.h"

void state_correct(vio_state *s, double *error) {
    calibration_hold_correction(s, error);
    double nav_error[NAV_SIZE];
    for (int i = 0; i < NAV_SIZE; i++) {
        nav_error[i] = error[nav_index(s, i)];
    }
    nav_state_correct(&s->nav, nav_error);
    if (s->calibration_size > 0) {
        const double *change = error + calibration_index(s);
        cblas_daxpy(CALIBRATION_SIZE, 1, change, 1, s->calibration_learnt, 1);
        calibration_correct(&s->camera, change);
    }
    for (int clone = 0; clone < s->clones; clone++) {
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
    cholesky_solve_lower(s->innovation, rows, s->stride, s->residual);
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, rows, size, 1,
                s->innovation, s->stride, s->cross, s->stride);
    cblas_dgemv(CblasRowMajor, CblasTrans, rows, size, 1, s->cross, s->stride, s->residual, 1, 0,
                s->correction, 1);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, size, rows, -1, s->cross, s->stride, 1,
                s->covariance, s->stride);
    calibration_hold_covariance(s, rows);
    dense_mirror(s->covariance, size, s->stride);
    state_correct(s, s->correction);
    return true;
}
