#include "estimator/tracker/pyramid.h"

#include <stdlib.h>
#include <string.h>

bool pyramid_init(pyramid *p, int width_px, int height_px) {
    *p = (pyramid){.scratch = calloc((size_t)width_px + 5, sizeof *p->scratch)};
    size_t origins[PYRAMID_LEVELS];
    size_t size = 0;
    for (int k = 0; k < PYRAMID_LEVELS; k++) {
        width_px = (width_px + 1) / 2;
        height_px = (height_px + 1) / 2;
        const size_t stride = (size_t)width_px + 2 * PYRAMID_BORDER_PX;
        p->levels[k] = (grey_image){NULL, width_px, height_px, stride};
        origins[k] = size + PYRAMID_BORDER_PX * (stride + 1);
        size += stride * ((size_t)height_px + 2 * PYRAMID_BORDER_PX);
    }
    p->pixels = calloc(size + KERNEL_OVERREAD, 1);
    for (int k = 0; p->pixels && k < PYRAMID_LEVELS; k++) {
        p->levels[k].data = p->pixels + origins[k];
    }
    return p->pixels && p->scratch;
}

void pyramid_free(pyramid *p) {
    free(p->pixels);
    free(p->scratch);
}

static void build_level(pyramid *p, const pixel_kernels *kernels, const grey_image *from,
                        const grey_image *to) {
    const ptrdiff_t stride = (ptrdiff_t)to->stride;
    uint8_t *first = p->pixels + (to->data - p->pixels);
    for (int row = 0; row < to->height_px; row++) {
        const uint8_t *rows[5];
        for (int i = 0; i < 5; i++) {
            const int source = 2 * row + i - 2;
            const int inside = source < from->height_px ? source : from->height_px - 1;
            rows[i] = level_at(from, 0, inside > 0 ? inside : 0);
        }
        uint8_t *out = first + row * stride;
        kernels->halve_row(rows, from->width_px, p->scratch, out);
        memset(out - PYRAMID_BORDER_PX, out[0], PYRAMID_BORDER_PX);
        memset(out + to->width_px, out[to->width_px - 1], PYRAMID_BORDER_PX);
    }
    uint8_t *top = first - PYRAMID_BORDER_PX;
    uint8_t *bottom = top + (to->height_px - 1) * stride;
    for (int i = 1; i <= PYRAMID_BORDER_PX; i++) {
        memcpy(top - i * stride, top, to->stride);
        memcpy(bottom + i * stride, bottom, to->stride);
    }
}

void pyramid_build(pyramid *p, const pixel_kernels *kernels, const grey_image *image) {
    for (int k = 0; k < PYRAMID_LEVELS; k++) {
        build_level(p, kernels, k == 0 ? image : &p->levels[k - 1], &p->levels[k]);
    }
}
