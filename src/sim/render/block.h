/* Shades a square of pixels from what its corners see. Between them the ground is taken as a plane,
 * in true perspective. */
#ifndef TANGO_SIM_RENDER_BLOCK_H
#define TANGO_SIM_RENDER_BLOCK_H

#include "sim/render/ground_texture.h"

enum { BLOCK_MAX_SIDE = 16 };

typedef struct {
    tango_vec3 p_world_m; /* where the texture is read: a wall is laid flat toward the east */
    double inverse_depth; /* zero in the sky, where nothing else is set */
    double clarity;       /* what the haze leaves of the ground's contrast */
    double light;         /* scales the ground's grey */
    double laid_flat_m;   /* by how much that moved the point */
} ray_hit;

typedef struct {
    int side_px;        /* a power of two */
    ray_hit corners[4]; /* the outer ones: top left, top right, bottom left, bottom right */
    double pixel_rad;   /* at the image's centre */
    pixel motion;       /* of the image during the exposure */
    double stir[4];     /* at each corner, the share that is taken from the texture turned_m away */
    tango_vec3 turned_m;
} block;

/* How far, in pixels, the ground that the block would show at its centre is from the true one.
 * Infinite on the skyline. */
double block_error_px(const block *b, const ray_hit *centre);

/* Fills side_px^2 values, row by row. */
void block_shade(const block *b, ground_texture *texture, float *light);

#endif
