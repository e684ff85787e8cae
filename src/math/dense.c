#include "math/dense.h"

#include <lapack.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "math/vectorise.h"

enum { ALIGNMENT = 64, TILE = 8, MAX_LOOP_SIZE = 24 };

double *dense_new(int rows, int stride) {
    const size_t bytes =
        ((size_t)rows * (size_t)stride * sizeof(double) / ALIGNMENT + 1) * ALIGNMENT;
    double *a = aligned_alloc(ALIGNMENT, bytes);
    return a ? memset(a, 0, bytes) : NULL;
}

bool dense_cholesky(double *a, int size, int stride) {
    if (size > MAX_LOOP_SIZE) {
        int info = 0;
        /* LAPACK goes by columns, so its upper triangle is the lower one here. */
        LAPACK_dpotrf("U", &size, a, &stride, &info);
        return info == 0;
    }
    return cholesky_factor(a, size, stride);
}

int dense_pivoted_cholesky(double *a, int size, int stride, int *order, double *work) {
    double largest = 0;
    for (int i = 0; i < size; i++) {
        largest = fmax(largest, a[i * stride + i]);
    }
    /* Well above the rounding of the sums that made the matrix. */
    const double tolerance = 1e-12 * largest;
    int rank = 0;
    int info = 0;
    LAPACK_dpstrf("U", &size, a, &stride, order, &rank, &tolerance, work, &info);
    for (int i = 0; i < size; i++) {
        order[i]--;
    }
    return info < 0 ? 0 : rank;
}

/* Fixed bounds let the compiler do it in registers. */
static void transpose_tile(double *restrict to, const double *restrict from, int stride) {
    for (int i = 0; i < TILE; i++) {
        for (int j = 0; j < TILE; j++) {
            to[i * stride + j] = from[j * stride + i];
        }
    }
}

VECTOR_CLONES void dense_mirror(double *a, int size, int stride) {
    for (int first = 0; first < size; first += TILE) {
        const int end = first + TILE < size ? first + TILE : size;
        const int tiled = end - first == TILE ? first : 0;
        for (int column = 0; column < tiled; column += TILE) {
            transpose_tile(a + column * stride + first, a + first * stride + column, stride);
        }
        for (int row = first; row < end; row++) {
            for (int column = tiled; column < row; column++) {
                a[column * stride + row] = a[row * stride + column];
            }
        }
    }
}

VECTOR_CLONES void dense_add_symmetric(double *restrict a, int size, int stride,
                                       const double *restrict c, const double *restrict d) {
    int first = 0;
    int end = size;
    while (first < end && d[first] == 0) {
        first++;
    }
    while (first < end && d[end - 1] == 0) {
        end--;
    }
    for (int i = 0; i < size; i++) {
        double *row = a + i * stride;
        if (d[i] != 0) {
            for (int j = 0; j < size; j++) {
                row[j] += c[i] * d[j] + d[i] * c[j];
            }
        } else {
            for (int j = first; j < end; j++) {
                row[j] += c[i] * d[j];
            }
        }
    }
}
