/* Positive-definite systems so small that a call into LAPACK would cost more than the work. The
 * functions are inline, so that a constant size unrolls them. Row-major. */
#ifndef TANGO_MATH_CHOLESKY_H
#define TANGO_MATH_CHOLESKY_H

#include "math/vec3.h"

/* Solves L x = b in place. */
static inline void cholesky_solve_lower(const double *l, int size, int stride, double *b) {
    for (int i = 0; i < size; i++) {
        double sum = b[i];
        for (int k = 0; k < i; k++) {
            sum -= l[i * stride + k] * b[k];
        }
        b[i] = sum * (1 / l[i * stride + i]); /* the division then waits for no earlier row */
    }
}

/* Solves L' x = b in place. */
static inline void cholesky_solve_upper(const double *l, int size, int stride, double *b) {
    for (int i = size - 1; i >= 0; i--) {
        b[i] *= 1 / l[i * stride + i];
        for (int k = 0; k < i; k++) {
            b[k] -= l[i * stride + k] * b[i];
        }
    }
}

/* Overwrites the lower triangle with its factor L. False unless positive definite. */
static inline bool cholesky_factor(double *a, int size, int stride) {
    for (int i = 0; i < size; i++) {
        double *row = a + i * stride;
        cholesky_solve_lower(a, i, stride, row);
        double pivot = row[i];
        for (int k = 0; k < i; k++) {
            pivot -= row[k] * row[k];
        }
        if (!(pivot > 0 && isfinite(pivot))) {
            return false;
        }
        row[i] = sqrt(pivot);
    }
    return true;
}

/* Solves L L' x = b in place. */
static inline void cholesky_solve(const double *l, int size, int stride, double *b) {
    cholesky_solve_lower(l, size, stride, b);
    cholesky_solve_upper(l, size, stride, b);
}

/* For matrices whose stride is their size. Factors `a` on the way, and fails as that does. */
static inline bool cholesky_invert(double *a, int size, double *inverse) {
    if (!cholesky_factor(a, size, size)) {
        return false;
    }
    /* Both substitutions work on whole rows, so that all the columns go at once. */
    for (int i = 0; i < size * size; i++) {
        inverse[i] = i % (size + 1) == 0;
    }
    for (int pass = 0; pass < 2 * size; pass++) {
        const bool forward = pass < size;
        const int i = forward ? pass : 2 * size - 1 - pass;
        double *row = inverse + i * size;
        for (int k = forward ? 0 : i + 1; k < (forward ? i : size); k++) {
            const double entry = forward ? a[i * size + k] : a[k * size + i];
            for (int j = 0; j < size; j++) {
                row[j] -= entry * inverse[k * size + j];
            }
        }
        const double scale = 1 / a[i * size + i];
        for (int j = 0; j < size; j++) {
            row[j] *= scale;
        }
    }
    return true;
}

#endif
