#include "estimator/tracker/patch.h"

#include <string.h>

#include "math/cholesky.h"

enum { MAX_STEPS = 7 };
#define HALF_SIDE ((PATCH_SIDE - 1) / 2.0)
#define SETTLED_PX 0.08
#define HOPELESS_CORRELATION 0.7 /* after two steps */
/* A lone corner looks the same at any scale. This keeps such a warp from wandering. */
#define WARP_DAMPING 1e4

bool patch_take(patch *p, const pixel_kernels *kernels, const grey_image *image, patch_pose *pose) {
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

static bool lies_inside(const patch_pose *pose, const grey_image *image, pixel centre) {
    const double slack = 0.01; /* for rounding to float */
    const double reach_u = HALF_SIDE * (fabs(pose->warp[0][0]) + fabs(pose->warp[0][1])) + slack;
    const double reach_v = HALF_SIDE * (fabs(pose->warp[1][0]) + fabs(pose->warp[1][1])) + slack;
    return centre.u_px > reach_u && centre.u_px + reach_u < image->width_px - 1 &&
           centre.v_px > reach_v && centre.v_px + reach_v < image->height_px - 2;
}

/* Fills `step` from the sums of patch_compare. False if the image has no likeness to the patch. */
static bool regress(const patch *p, const float sums[PATCH_TERMS], double energy,
                    double step[PATCH_TERMS], patch_fit *fit) {
    memset(step, 0, PATCH_TERMS * sizeof *step);
    for (int term = 0; term < PATCH_TERMS; term++) {
        for (int i = 0; i < PATCH_TERMS; i++) {
            step[i] += p->inverse[term][i] * sums[term];
        }
    }
    double residual = energy;
    for (int term = 0; term < PATCH_TERMS; term++) {
        residual -= step[term] * sums[term];
    }
    residual = residual > 0 ? residual : 0;
    const double gain = step[TERM_GAIN];
    const double variation = energy - square(sums[TERM_BRIGHTNESS]) / PATCH_AREA;
    if (!(gain > 0.1 && variation > 1 && variation > residual)) {
        return false;
    }
    for (int term = 0; term < TERM_GAIN; term++) {
        step[term] /= gain;
    }
    fit->correlation = sqrt(1 - residual / variation);
    fit->sigma_px = patch_sigma_px(p, sqrt(residual / (PATCH_AREA - PATCH_TERMS)) / gain);
    return true;
}

/* Composes the warp with the inverse of the step. False if that would fold the patch. */
static bool undo_step(patch_pose *pose, const double *step, pixel *centre) {
    const double a = 1 + step[TERM_U_BY_U];
    const double d = 1 + step[TERM_V_BY_V];
    const double determinant = a * d - step[TERM_U_BY_V] * step[TERM_V_BY_U];
    if (!(determinant > 0.25)) {
        return false;
    }
    for (int row = 0; row < 2; row++) {
        const double first = pose->warp[row][0];
        const double second = pose->warp[row][1];
        pose->warp[row][0] = (first * d - second * step[TERM_V_BY_U]) / determinant;
        pose->warp[row][1] = (second * a - first * step[TERM_U_BY_V]) / determinant;
    }
    *centre = add_warped(pose, *centre, -step[TERM_U], -step[TERM_V]);
    return true;
}

/* Central differences understate the slopes of a sharp image, so full steps overshoot. How far a
 * step turns back on the last shows what share of that one would have been right. */
static double share_to_take(double share, pixel last, const double *step) {
    const double back = -(step[TERM_U] * last.u_px + step[TERM_V] * last.v_px);
    const double length_squared = square(last.u_px) + square(last.v_px);
    return length_squared + back > 0
               ? clamp(share * length_squared / (length_squared + back), 0.5, 1)
               : 1;
}

bool patch_align(const patch *p, const pixel_kernels *kernels, const grey_image *image,
                 patch_pose *pose, patch_fit *fit) {
    pixel centre = add_warped(pose, pose->at, -p->point.u_px, -p->point.v_px);
    pixel last = {0, 0};
    double share = 1;
    for (int i = 0; i < MAX_STEPS && lies_inside(pose, image, centre); i++) {
        const float warp[2][3] = {
            {(float)pose->warp[0][0], (float)pose->warp[0][1], (float)centre.u_px},
            {(float)pose->warp[1][0], (float)pose->warp[1][1], (float)centre.v_px}};
        float sums[PATCH_TERMS];
        const float energy =
            kernels->patch_compare(&p->pixels, image->data, (int32_t)image->stride, warp, sums);
        double step[PATCH_TERMS];
        if (!regress(p, sums, energy, step, fit) ||
            (i >= 2 && fit->correlation < HOPELESS_CORRELATION)) {
            return false;
        }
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
