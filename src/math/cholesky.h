/* Positive-definite systems so small that a call into LAPACK would cost more than the work. */
#ifndef TANGO_MATH_CHOLESKY_H
#define TANGO_MATH_CHOLESKY_H

#include <math.h>
#include <stdbool.h>

enum { CHOLESKY_MAX = 9 };

/* Only the lower triangle is read. */
typedef struct {
    int size;
    double m[CHOLESKY_MAX][CHOLESKY_MAX];
} cholesky;

/* In place. The factor's diagonal is kept inverted. False if it is not positive definite. */
static inline bool cholesky_factor(cholesky *a) {
    for (int i = 0; i < a->size; i++) {
        for (int j = 0; j <= i; j++) {
            double sum = a->m[i][j];
            for (int k = 0; k < j; k++) {
                sum -= a->m[i][k] * a->m[j][k];
            }
            if (j == i && !(sum > 0)) {
                return false;
            }
            a->m[i][j] = j < i ? sum * a->m[j][j] : 1 / sqrt(sum);
        }
    }
    return true;
}

/* `x` comes in as the right-hand side. */
static inline void cholesky_solve(const cholesky *a, double x[CHOLESKY_MAX]) {
    for (int i = 0; i < a->size; i++) {
        for (int k = 0; k < i; k++) {
            x[i] -= a->m[i][k] * x[k];
        }
        x[i] *= a->m[i][i];
    }
    for (int i = a->size - 1; i >= 0; i--) {
        for (int k = i + 1; k < a->size; k++) {
            x[i] -= a->m[k][i] * x[k];
        }
        x[i] *= a->m[i][i];
    }
}

#endif
