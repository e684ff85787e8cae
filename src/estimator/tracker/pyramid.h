/* An image at a half, a quarter, an eighth and a sixteenth of its size. Pixel (u, v) of level k is
 * centred on pixel (u, v) * 2^(k + 1) of the image. */
#ifndef TANGO_ESTIMATOR_TRACKER_PYRAMID_H
#define TANGO_ESTIMATOR_TRACKER_PYRAMID_H

#include "base/camera.h"
#include "estimator/tracker/pixels/pixel_kernels.h"

enum {
    PYRAMID_LEVELS = 4,
    PYRAMID_BORDER_PX = 8 /* each level's edges are repeated this far, so windows may overhang */
};

typedef struct {
    grey_image levels[PYRAMID_LEVELS];
    uint8_t *pixels;
    uint16_t *scratch;
} pyramid;

/* For images of this size. False when out of memory; call pyramid_free either way. */
bool pyramid_init(pyramid *p, int width_px, int height_px);
void pyramid_free(pyramid *p);

void pyramid_build(pyramid *p, const pixel_kernels *kernels, const grey_image *image);

/* The position may lie in the border. */
static inline const uint8_t *level_at(const grey_image *level, int column, int row) {
    return level->data + row * (ptrdiff_t)level->stride + column;
}

#endif
