/* A photograph laid on the ground: centred on the origin, top to the north, and mirrored at its
 * edges so that it has no seams. */
#ifndef TANGO_SIM_RENDER_PHOTOGRAPH_H
#define TANGO_SIM_RENDER_PHOTOGRAPH_H

#include "base/camera.h"
#include "base/fault.h"
#include "sim/render/ground_pattern.h"

enum { PHOTOGRAPH_LEVELS = 15 };

typedef struct {
    grey_image levels[PHOTOGRAPH_LEVELS]; /* each half the size of the one before */
    double pixel_m;
} photograph;

/* Free it even if this fails. */
bool photograph_load(photograph *photo, const char *path, double width_m, fault *f);

/* Safe on a zeroed one. */
void photograph_free(photograph *photo);

/* The tile's texel must be pixel_m times a power of two. */
void photograph_paint(const photograph *photo, ground_tile *tile);

#endif
