#include "estimator/tracker/patch.h"

#include "base/bilinear.h"
#include "math/vec3.h"
#include "math/vectorise.h"

/* The image is regressed on these terms of the patch. Divided by GAIN, the first six are a step of
 * inverse compositional alignment (Baker and Matthews, 2004). */
enum { SHIFT_U, SHIFT_V, U_BY_U, U_BY_V, V_BY_U, V_BY_V, GAIN, BRIGHTNESS, TERMS };

enum { MAX_STEPS = 8 };
#define HALF_SIDE ((PATCH_SIDE - 1) / 2.0F)
#define SETTLED_PX 0.05
/* A lone corner looks the same at any scale. This keeps such a warp from wandering. */
#define WARP_DAMPING 1e4

static void copy_pixels(patch *p, const uint8_t *corner, ptrdiff_t stride) {
    int sum = 0;
    for (int row = 0; row < PATCH_SIDE; row++) {
        for (int column = 0; column < PATCH_SIDE; column++) {
            const uint8_t *at = corner + row * stride + column;
            const int i = row * PATCH_SIDE + column;
            p->grey[i] = at[0];
            p->slope_u[i] = 0.5F * (float)(at[1] - at[-1]);
            p->slope_v[i] = 0.5F * (float)(at[stride] - at[-stride]);
            sum += at[0];
        }
    }
    p->mean = (float)sum / PATCH_AREA;
    for (int i = 0; i < PATCH_AREA; i++) {
        p->grey[i] -= p->mean;
    }
}

static bool factor_normal_equations(patch *p) {
    p->normal = (cholesky){.size = TERMS};
    for (int i = 0; i < PATCH_AREA; i++) {
        const int row = i / PATCH_SIDE;
        const double u = (float)(i % PATCH_SIDE) - HALF_SIDE;
        const double v = (float)row - HALF_SIDE;
        const double su = p->slope_u[i];
        const double sv = p->slope_v[i];
        const double terms[TERMS] = {su, sv, su * u, su * v, sv * u, sv * v, p->grey[i], 1};
        for (int a = 0; a < TERMS; a++) {
            for (int b = 0; b <= a; b++) {
                p->normal.m[a][b] += terms[a] * terms[b];
            }
        }
    }
    for (int a = U_BY_U; a <= V_BY_V; a++) {
        p->normal.m[a][a] += WARP_DAMPING;
    }
    return cholesky_factor(&p->normal);
}

bool patch_take(patch *p, const grey_image *image, pixel at) {
    const double left = floor(at.u_px - HALF_SIDE + 0.5);
    const double top = floor(at.v_px - HALF_SIDE + 0.5);
    if (!(left >= 1 && top >= 1 && left + PATCH_SIDE < image->width_px &&
          top + PATCH_SIDE < image->height_px)) {
        return false;
    }
    /* Whole pixels, because interpolating would blur the patch. */
    patch fresh = {.point = {at.u_px - left - HALF_SIDE, at.v_px - top - HALF_SIDE},
                   .warp = {{1, 0}, {0, 1}}};
    copy_pixels(&fresh, image->data + (size_t)top * image->stride + (size_t)left,
                (ptrdiff_t)image->stride);
    if (!factor_normal_equations(&fresh)) {
        return false;
    }
    for (int axis = SHIFT_U; axis <= SHIFT_V; axis++) {
        double column[CHOLESKY_MAX] = {0};
        column[axis] = 1;
        cholesky_solve(&fresh.normal, column);
        fresh.dilution += column[axis];
    }
    *p = fresh;
    return true;
}

static pixel add_warped(const patch *p, pixel at, double u, double v) {
    return (pixel){at.u_px + p->warp[0][0] * u + p->warp[0][1] * v,
                   at.v_px + p->warp[1][0] * u + p->warp[1][1] * v};
}

static bool lies_inside(const patch *p, const grey_image *image, pixel centre) {
    const double slack = 0.01; /* for rounding to float */
    const double reach_u = HALF_SIDE * (fabs(p->warp[0][0]) + fabs(p->warp[0][1])) + slack;
    const double reach_v = HALF_SIDE * (fabs(p->warp[1][0]) + fabs(p->warp[1][1])) + slack;
    return centre.u_px > reach_u && centre.u_px + reach_u < image->width_px - 1 &&
           centre.v_px > reach_v && centre.v_px + reach_v < image->height_px - 1;
}

VECTOR_CLONES static void read_warped(const patch *p, const grey_image *image, pixel centre,
                                      float *restrict seen) {
    const float w[4] = {(float)p->warp[0][0], (float)p->warp[0][1], (float)p->warp[1][0],
                        (float)p->warp[1][1]};
    float u[PATCH_AREA];
    float v[PATCH_AREA];
    for (int i = 0; i < PATCH_AREA; i++) {
        const int row = i / PATCH_SIDE;
        const float du = (float)(i % PATCH_SIDE) - HALF_SIDE;
        const float dv = (float)row - HALF_SIDE;
        u[i] = w[0] * du + w[1] * dv;
        v[i] = w[2] * du + w[3] * dv;
        seen[i] = -p->mean;
    }
    const bilinear_source source = {image->data,        (int32_t)image->stride, -1, 1,
                                    (float)centre.u_px, (float)centre.v_px,     0,  0};
    bilinear_add(&source, u, v, PATCH_AREA, 1, seen);
}

/* The product of `seen` with each term; returns that with itself. Summing by column first lets the
 * loop vectorise in a fixed order. */
VECTOR_CLONES static double correlate(const patch *p, const float *seen, double sums[TERMS]) {
    float by_column[TERMS][PATCH_SIDE] = {{0}};
    float squares[PATCH_SIDE] = {0};
    for (int row = 0; row < PATCH_SIDE; row++) {
        const float v = (float)row - HALF_SIDE;
#pragma GCC unroll 1
        for (int column = 0; column < PATCH_SIDE; column++) {
            const int i = row * PATCH_SIDE + column;
            by_column[SHIFT_U][column] += seen[i] * p->slope_u[i];
            by_column[SHIFT_V][column] += seen[i] * p->slope_v[i];
            by_column[U_BY_V][column] += seen[i] * p->slope_u[i] * v;
            by_column[V_BY_V][column] += seen[i] * p->slope_v[i] * v;
            by_column[GAIN][column] += seen[i] * p->grey[i];
            by_column[BRIGHTNESS][column] += seen[i];
            squares[column] += seen[i] * seen[i];
        }
    }
    double energy = 0;
    for (int column = 0; column < PATCH_SIDE; column++) {
        by_column[U_BY_U][column] = by_column[SHIFT_U][column] * ((float)column - HALF_SIDE);
        by_column[V_BY_U][column] = by_column[SHIFT_V][column] * ((float)column - HALF_SIDE);
        for (int term = 0; term < TERMS; term++) {
            sums[term] += by_column[term][column];
        }
        energy += squares[column];
    }
    return energy;
}

/* Fills `step`. False if the image has no likeness to the patch. */
static bool regress(const patch *p, const float *seen, double step[CHOLESKY_MAX], patch_fit *fit) {
    double sums[TERMS] = {0};
    const double energy = correlate(p, seen, sums);
    for (int term = 0; term < TERMS; term++) {
        step[term] = sums[term];
    }
    cholesky_solve(&p->normal, step);
    double residual = energy;
    for (int term = 0; term < TERMS; term++) {
        residual -= step[term] * sums[term];
    }
    const double gain = step[GAIN];
    const double variation = energy - square(sums[BRIGHTNESS]) / PATCH_AREA;
    if (!(gain > 0.1 && variation > 1)) {
        return false;
    }
    for (int term = 0; term < GAIN; term++) {
        step[term] /= gain;
    }
    fit->correlation = sqrt(clamp(1 - residual / variation, 0, 1));
    fit->sigma_px = sqrt(fmax(residual, 0) / (PATCH_AREA - TERMS) * p->dilution) / gain;
    return true;
}

/* Composes the warp with the inverse of the step. False if that would fold the patch. */
static bool undo_step(patch *p, const double *step, pixel *centre) {
    const double a = 1 + step[U_BY_U];
    const double d = 1 + step[V_BY_V];
    const double determinant = a * d - step[U_BY_V] * step[V_BY_U];
    if (!(determinant > 0.25)) {
        return false;
    }
    for (int row = 0; row < 2; row++) {
        const double first = p->warp[row][0];
        const double second = p->warp[row][1];
        p->warp[row][0] = (first * d - second * step[V_BY_U]) / determinant;
        p->warp[row][1] = (second * a - first * step[U_BY_V]) / determinant;
    }
    *centre = add_warped(p, *centre, -step[SHIFT_U], -step[SHIFT_V]);
    return true;
}

bool patch_align(patch *p, const grey_image *image, pixel *at, patch_fit *fit) {
    pixel centre = add_warped(p, *at, -p->point.u_px, -p->point.v_px);
    for (int i = 0; i < MAX_STEPS && lies_inside(p, image, centre); i++) {
        float seen[PATCH_AREA];
        double step[CHOLESKY_MAX] = {0};
        read_warped(p, image, centre, seen);
        if (!regress(p, seen, step, fit) || !undo_step(p, step, &centre)) {
            return false;
        }
        if (square(step[SHIFT_U]) + square(step[SHIFT_V]) < square(SETTLED_PX)) {
            *at = add_warped(p, centre, p->point.u_px, p->point.v_px);
            return true;
        }
    }
    return false;
}

double patch_stretch(const patch *p) {
    /* The singular values of a 2 x 2 matrix are the sum and difference of these. */
    const double(*w)[2] = p->warp;
    const double turn = sqrt(square(w[0][0] + w[1][1]) + square(w[1][0] - w[0][1])) / 2;
    const double shear = sqrt(square(w[0][0] - w[1][1]) + square(w[1][0] + w[0][1])) / 2;
    return fmax(turn + shear, 1 / fabs(turn - shear));
}
