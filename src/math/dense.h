/* Dense linear algebra: OpenBLAS for the large matrices, loops for the tiny ones. Row-major. */
#ifndef TANGO_MATH_DENSE_H
#define TANGO_MATH_DENSE_H

#include "math/cholesky.h"

/* Zeroed, and aligned alike in every run so that OpenBLAS rounds alike. Null on failure. */
double *dense_new(int rows, int stride);

/* cholesky_factor for a matrix of any size: LAPACK takes the large ones. */
bool dense_cholesky(double *a, int size, int stride);

/* Factors a semidefinite matrix, given by its lower triangle, as L L' in place, with `rank`
 * columns in L. Row i of L belongs to row order[i] of the matrix. `work` holds 2 * size. */
int dense_pivoted_cholesky(double *a, int size, int stride, int *order, double *work);

/* Adds c d' + d c' to a symmetric matrix. It is quicker the more zeros d has at its ends. */
void dense_add_symmetric(double *a, int size, int stride, const double *c, const double *d);

/* Copies the lower triangle over the upper. */
void dense_mirror(double *a, int size, int stride);

static inline double dense_dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* Adds v v' to the lower triangle. */
static inline void dense_add_outer(double *a, int size, int stride, const double *v) {
    for (int i = 0; i < size; i++) {
        for (int j = 0; j <= i; j++) {
            a[i * stride + j] += v[i] * v[j];
        }
    }
}

static inline tango_vec3 vec3_at(const double *values) {
    return vec3(values[0], values[1], values[2]);
}

static inline void vec3_store(tango_vec3 v, double *values) {
    values[0] = v.x;
    values[1] = v.y;
    values[2] = v.z;
}

#endif
