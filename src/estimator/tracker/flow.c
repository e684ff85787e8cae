#include "estimator/tracker/flow.h"

#include <math.h>

enum { MAX_STEPS = 10 };

/* Squared grey levels a pixel, summed over a window. It keeps a window on an edge from sliding. */
static const float DAMPING = 8;
static const float MIN_VARIATION = 8;
/* In pixels of the level. A coarse level has only to bring the next within reach. */
static const float SETTLED_FINE = 0.07F;
static const float SETTLED_COARSE = 0.2F;
static const float MAX_TRAVEL = 6;

typedef struct {
    float u, v;
} shift;

/* Whether a window that begins there lies within the border, with a pixel to spare all round. */
static bool is_readable(const grey_image *level, float left, float top) {
    const int last = PYRAMID_BORDER_PX - FLOW_SIDE - 1;
    return left >= 1 - PYRAMID_BORDER_PX && left < (float)(level->width_px + last) &&
           top >= 1 - PYRAMID_BORDER_PX && top < (float)(level->height_px + last);
}

/* Gauss-Newton on one level. The window lies on whole pixels of the earlier image, as near the
 * point as it can. `moved` is left alone on failure. */
static bool follow_level(const pixel_kernels *kernels, const grey_image *before,
                         const grey_image *after, shift point, float settled, shift *moved) {
    const int left = (int)point.u + 1 - FLOW_SIDE / 2;
    const int top = (int)point.v + 1 - FLOW_SIDE / 2;
    const ptrdiff_t stride = (ptrdiff_t)before->stride;
    flow_window window;
    const window_sums own = kernels->window_take(level_at(before, left, top), stride, &window);
    const float uu = window.uu + DAMPING;
    const float vv = window.vv + DAMPING;
    const float per_determinant = 1 / (uu * vv - window.uv * window.uv);
    shift now = *moved;
    for (int i = 0; i < MAX_STEPS; i++) {
        const shift at = {(float)left + now.u, (float)top + now.v};
        if (!is_readable(after, at.u, at.v)) {
            return false;
        }
        /* Counted from the border, positions are positive and so round down. */
        const shift inside = {at.u + PYRAMID_BORDER_PX, at.v + PYRAMID_BORDER_PX};
        const int column = (int)inside.u;
        const int row = (int)inside.v;
        const window_sums seen = kernels->window_compare(
            &window, level_at(after, column - PYRAMID_BORDER_PX, row - PYRAMID_BORDER_PX), stride,
            inside.u - (float)column, inside.v - (float)row);
        if (seen.variation < MIN_VARIATION || own.variation < MIN_VARIATION) {
            return false;
        }
        const float gain = sqrtf(own.variation / seen.variation);
        const shift miss = {own.along_u - gain * seen.along_u, own.along_v - gain * seen.along_v};
        const shift step = {(vv * miss.u - window.uv * miss.v) * per_determinant,
                            (uu * miss.v - window.uv * miss.u) * per_determinant};
        now = (shift){now.u + step.u, now.v + step.v};
        if (step.u * step.u + step.v * step.v < settled * settled) {
            break;
        }
    }
    if (!(fabsf(now.u - moved->u) < MAX_TRAVEL && fabsf(now.v - moved->v) < MAX_TRAVEL)) {
        return false;
    }
    *moved = now;
    return true;
}

bool flow_follow(const pixel_kernels *kernels, const pyramid *before, const pyramid *after,
                 int coarsest_level, int finest_level, pixel from, pixel *to) {
    float scale = 1.0F / (float)(2 << coarsest_level);
    shift moved = {(float)(to->u_px - from.u_px) * scale, (float)(to->v_px - from.v_px) * scale};
    bool found = false;
    /* A coarse level that fails passes its guess on. */
    for (int k = coarsest_level; k >= finest_level; k--) {
        const shift point = {(float)from.u_px * scale, (float)from.v_px * scale};
        found = follow_level(kernels, &before->levels[k], &after->levels[k], point,
                             k == finest_level ? SETTLED_FINE : SETTLED_COARSE, &moved);
        moved = (shift){2 * moved.u, 2 * moved.v};
        scale *= 2;
    }
    *to = (pixel){from.u_px + moved.u / scale, from.v_px + moved.v / scale};
    return found;
}
