#include "analysis/calibrate/arrow_system.h"

#include <cblas.h>
#include <lapack.h>
#include <stdlib.h>
#include <string.h>

#include "math/dense.h"
#include "math/vectorise.h"

static int height(const arrow_system *s) { return s->size + s->border; }

/* Read by rows, with a stride of height(s), this is the lower triangle of the border's block. */
static double *corner(const arrow_system *s) { return s->columns + s->size; }

bool arrow_init(arrow_system *s, int size, int width, int border, int sides) {
    *s = (arrow_system){size,
                        width,
                        border,
                        sides,
                        dense_new(size, width),
                        dense_new(border + sides + 1, size + border)};
    return s->band && s->columns;
}

void arrow_free(arrow_system *s) {
    free(s->band);
    free(s->columns);
}

void arrow_clear(arrow_system *s) {
    memset(s->band, 0, (size_t)(s->size * s->width) * sizeof *s->band);
    memset(s->columns, 0, (size_t)((s->border + s->sides) * height(s)) * sizeof *s->columns);
}

static inline void add_scaled(double *restrict to, const double *restrict from, int count,
                              double scale) {
    for (int i = 0; scale != 0 && i < count; i++) {
        to[i] += scale * from[i];
    }
}

VECTOR_CLONES void arrow_add_outer(arrow_system *s, const arrow_row *row, double weight) {
    for (int i = 0; i < row->count; i++) {
        double *diagonal = s->band + (row->first + i + 1) * s->width - 1;
        add_scaled(diagonal - i, row->band, i + 1, weight * row->band[i]);
    }
    for (int i = 0; i < row->border_count; i++) {
        double *column = s->columns + i * height(s);
        add_scaled(column + row->first, row->band, row->count, weight * row->border[i]);
        add_scaled(column + s->size, row->border, i + 1, weight * row->border[i]);
    }
}

double *arrow_side(const arrow_system *s, int side) {
    return s->columns + (s->border + side) * height(s);
}

void arrow_add_side(arrow_system *s, int side, const arrow_row *row, double weight) {
    add_scaled(arrow_side(s, side) + row->first, row->band, row->count, weight);
    add_scaled(arrow_side(s, side) + s->size, row->border, row->border_count, weight);
}

/* LAPACK goes by columns, so its upper band U is the lower one here, and A = U' U. */
static void solve_band(const arrow_system *s, const char *transpose, double *columns, int count) {
    const int above = s->width - 1;
    const int stride = height(s);
    int info = 0;
    LAPACK_dtbtrs("U", transpose, "N", &s->size, &above, &count, s->band, &s->width, columns,
                  &stride, &info);
}

bool arrow_solve(arrow_system *s, double *energies) {
    const int above = s->width - 1;
    const int stride = height(s);
    int info = 0;
    LAPACK_dpbtrf("U", &s->size, &above, s->band, &s->width, &info);
    if (info != 0) {
        return false;
    }
    /* Eliminates the band from the border's block and from its part of each side. */
    solve_band(s, "T", s->columns, s->border + s->sides);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, s->border + s->sides, s->border, s->size,
                -1, s->columns, stride, s->columns, stride, 1, corner(s), stride);
    if (!dense_cholesky(corner(s), s->border, stride)) {
        return false;
    }
    for (int side = 0; side < s->sides; side++) {
        double *x = arrow_side(s, side);
        cholesky_solve_lower(corner(s), s->border, stride, x + s->size);
        energies[side] = dense_dot(x, x, stride);
        cholesky_solve_upper(corner(s), s->border, stride, x + s->size);
        cblas_dgemv(CblasRowMajor, CblasTrans, s->border, s->size, -1, s->columns, stride,
                    x + s->size, 1, 1, x, 1);
    }
    solve_band(s, "N", arrow_side(s, 0), s->sides);
    return true;
}

double arrow_border_variance(const arrow_system *s, int index) {
    double *unit = arrow_side(s, s->sides); /* the spare column */
    for (int i = 0; i < s->border; i++) {
        unit[i] = i == index;
    }
    cholesky_solve_lower(corner(s), s->border, height(s), unit);
    return dense_dot(unit, unit, s->border);
}
