/* An endless mip-mapped texture. Each level is a window that wraps around, and its tiles are
 * painted when they are first seen. */
#ifndef TANGO_SIM_RENDER_GROUND_TEXTURE_H
#define TANGO_SIM_RENDER_GROUND_TEXTURE_H

#include "base/fault.h"
#include "sim/render/renderer_config.h"

typedef struct ground_texture ground_texture;

/* Null on failure. */
ground_texture *ground_texture_create(const renderer_config *config, fault *f);

/* Safe on null. */
void ground_texture_destroy(ground_texture *texture);

/* At most BILINEAR_BATCH points of the ground that share one footprint. */
typedef struct {
    double origin_x_m, origin_y_m;
    const float *x_m, *y_m; /* from the origin */
    size_t count;
    double reach_x_m, reach_y_m; /* no point is farther from the origin */
    double xx_m2, xy_m2, yy_m2;  /* the footprint's covariance */
    double least_m2;             /* its variance in any direction is taken as at least this */
} ground_batch;

/* The standard deviation of a lookup's blur in texels: painting's and interpolation's together. */
#define TEXTURE_BLUR_TEXELS 0.65

/* The mean grey over each point's footprint. */
void ground_texture_read(ground_texture *texture, const ground_batch *batch, float *grey);

#endif
