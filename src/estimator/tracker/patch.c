#include "estimator/tracker/patch.h"

#include "math/cholesky.h"
#include "math/vectorise.h"

enum { MAX_STEPS = 7 };
#define HALF_SIDE ((PATCH_SIDE - 1) / 2.0)
#define SETTLED_PX 0.08
#define HOPELESS_CORRELATION 0.7 /* after two steps */
/* A lone corner looks the same at any scale. This keeps such a warp from wandering. */
#define WARP_DAMPING 1e4

VECTOR_CLONES bool patch_take(patch *p, const pixel_kernels *kernels, const grey_image *image,
                              patch_pose *pose) {
    /* Whole pixels, because interpolating would blur the patch. */
    const pixel at = pose->at;
    const double left = floor(at.u_px - HALF_SIDE + 0.5);
    const double top = floor(at.v_px - HALF_SIDE + 0.5);
    if (!(left >= 1 && top >= 1 && left + PATCH_SIDE < image->width_px &&
          top + PATCH_SIDE < image->height_px)) {
        return false;
    }
    p->point = (pixel){at.u_px - left - HALF_SIDE, at.v_px - top - HALF_SIDE};
    *pose = (patch_pose){at, {{1, 0}, {0, 1}}};
    double normal[PATCH_TERMS][PATCH_TERMS];
    kernels->patch_take(image->data + (size_t)top * image->stride + (size_t)left,
                        (ptrdiff_t)image->stride, &p->pixels, normal);
    for (int term = TERM_U_BY_U; term <= TERM_V_BY_V; term++) {
        normal[term][term] += WARP_DAMPING;
    }
    return cholesky_invert(&normal[0][0], PATCH_TERMS, &p->inverse[0][0]);
}

double patch_sigma_px(const patch *p, double residual_grey) {
    return residual_grey * sqrt(p->inverse[TERM_U][TERM_U] + p->inverse[TERM_V][TERM_V]);
}

static pixel add_warped(const patch_pose *pose, pixel at, double u, double v) {
    return (pixel){at.u_px + pose->warp[0][0] * u + pose->warp[0][1] * v,
                   at.v_px + pose->warp[1][0] * u + pose->warp[1][1] * v};
}

static inline bool is_readable(const patch_pose *pose, const grey_image *image, pixel centre) {
    const double slack = 0.02; /* for the kernel's rounding */
    const double spread_u = fabs(pose->warp[0][0]) + fabs(pose->warp[0][1]);
    const double spread_v = fabs(pose->warp[1][0]) + fabs(pose->warp[1][1]);
    const double reach_u = HALF_SIDE * spread_u + slack;
    const double reach_v = HALF_SIDE * spread_v + slack;
    return fabs(pose->warp[0][0]) < PATCH_MAX_WARP && fabs(pose->warp[1][0]) < PATCH_MAX_WARP &&
           centre.u_px > reach_u && centre.u_px + reach_u < image->width_px - 1 &&
           centre.v_px > reach_v && centre.v_px + reach_v < image->height_px - 3;
}

/* The image, regressed on the terms of a patch. */
typedef struct {
    double step[PATCH_TERMS];
    double residual, variation; /* sums of squares: what is left, and about the image's mean */
} regression;

/* From the sums of patch_compare. False if the image has no likeness to the patch. */
static inline bool regress(const patch *p, const double sums[PATCH_TERMS], double energy,
                           regression *r) {
    double step[PATCH_TERMS] = {0};
    for (int term = 0; term < PATCH_TERMS; term++) {
#pragma GCC unroll 1
        for (int i = 0; i < PATCH_TERMS; i++) {
            step[i] += p->inverse[term][i] * sums[term];
        }
    }
    double residual = energy;
    for (int term = 0; term < PATCH_TERMS; term++) {
        residual -= step[term] * sums[term];
    }
    r->residual = residual > 0 ? residual : 0;
    r->variation = energy - square(sums[TERM_BRIGHTNESS]) / PATCH_AREA;
    const double gain = r->step[TERM_GAIN] = step[TERM_GAIN];
    const double per_gain = 1 / gain;
    for (int term = 0; term < TERM_GAIN; term++) {
        r->step[term] = step[term] * per_gain;
    }
    return gain > 0.1 && r->variation > 1 && r->variation > r->residual;
}

/* Composes the warp with the inverse of the step. False if that would fold the patch. */
static inline bool undo_step(patch_pose *pose, const double *step, pixel *centre) {
    const double a = 1 + step[TERM_U_BY_U];
    const double d = 1 + step[TERM_V_BY_V];
    const double determinant = a * d - step[TERM_U_BY_V] * step[TERM_V_BY_U];
    if (!(determinant > 0.25)) {
        return false;
    }
    const double per_determinant = 1 / determinant;
    for (int row = 0; row < 2; row++) {
        const double first = pose->warp[row][0];
        const double second = pose->warp[row][1];
        pose->warp[row][0] = (first * d - second * step[TERM_V_BY_U]) * per_determinant;
        pose->warp[row][1] = (second * a - first * step[TERM_U_BY_V]) * per_determinant;
    }
    *centre = add_warped(pose, *centre, -step[TERM_U], -step[TERM_V]);
    return true;
}

/* Central differences understate the slopes of a sharp image, so full steps overshoot. How far a
 * step turns back on the last shows what share of that one would have been right. */
static inline double share_to_take(double share, pixel last, const double *step) {
    const double back = -(step[TERM_U] * last.u_px + step[TERM_V] * last.v_px);
    const double length_squared = square(last.u_px) + square(last.v_px);
    return length_squared + back > 0
               ? clamp(share * length_squared / (length_squared + back), 0.5, 1)
               : 1;
}

VECTOR_CLONES bool patch_align(const patch *p, const pixel_kernels *kernels,
                               const grey_image *image, patch_pose *pose, patch_fit *fit) {
    pixel centre = add_warped(pose, pose->at, -p->point.u_px, -p->point.v_px);
    pixel last = {0, 0};
    double share = 1;
    for (int i = 0; i < MAX_STEPS && is_readable(pose, image, centre); i++) {
        const float warp[2][3] = {
            {(float)pose->warp[0][0], (float)pose->warp[0][1], (float)centre.u_px},
            {(float)pose->warp[1][0], (float)pose->warp[1][1], (float)centre.v_px}};
        double sums[PATCH_TERMS];
        const double energy =
            kernels->patch_compare(&p->pixels, image->data, (int32_t)image->stride, warp, sums);
        regression r;
        if (!regress(p, sums, energy, &r) ||
            (i >= 2 && r.residual > (1 - square(HOPELESS_CORRELATION)) * r.variation)) {
            return false;
        }
        double *step = r.step;
        share = share_to_take(share, last, step);
        last = (pixel){step[TERM_U], step[TERM_V]};
        for (int term = 0; term < TERM_GAIN; term++) {
            step[term] *= share;
        }
        if (!undo_step(pose, step, &centre)) {
            return false;
        }
        if (square(step[TERM_U]) + square(step[TERM_V]) < square(SETTLED_PX)) {
            pose->at = add_warped(pose, centre, p->point.u_px, p->point.v_px);
            fit->correlation = sqrt(1 - r.residual / r.variation);
            fit->sigma_px =
                patch_sigma_px(p, sqrt(r.residual / (PATCH_AREA - PATCH_TERMS)) / step[TERM_GAIN]);
            return true;
        }
    }
    return false;
}

double patch_stretch(const patch_pose *pose) {
    /* The singular values of a 2 x 2 matrix are the sum and difference of these. */
    const double(*w)[2] = pose->warp;
    const double turn = sqrt(square(w[0][0] + w[1][1]) + square(w[1][0] - w[0][1])) / 2;
    const double shear = sqrt(square(w[0][0] - w[1][1]) + square(w[1][0] + w[0][1])) / 2;
    return fmax(turn + shear, 1 / fabs(turn - shear));
}
