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

/* Inverts a matrix whose stride is its size, given by its lower triangle. False unless positive
 * definite. Gauss-Jordan elimination meets the same pivots as the factorisation, and is quicker
 * here because it works on whole rows. */
static inline bool cholesky_invert(const double *restrict a, int size, double *restrict inverse) {
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            inverse[i * size + j] = j <= i ? a[i * size + j] : a[j * size + i];
        }
    }
    for (int k = 0; k < size; k++) {
        double *own = inverse + k * size;
        const double pivot = own[k];
        if (!(pivot > 0 && isfinite(pivot))) {
            return false;
        }
        for (int i = 0; i < size; i++) {
            double *row = inverse + i * size;
            if (i != k) {
                const double share = row[k] / pivot;
#pragma GCC unroll 1
                for (int j = 0; j < size; j++) {
                    row[j] = (j == k ? 0 : row[j]) - share * (j == k ? 1 : own[j]);
                }
            }
        }
#pragma GCC unroll 1
        for (int j = 0; j < size; j++) {
            own[j] = (j == k ? 1 : own[j]) * (1 / pivot);
        }
    }
    return true;
}

#endif
