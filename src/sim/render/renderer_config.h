/* The camera, ground and texture that a renderer draws. */
#ifndef TANGO_SIM_RENDER_RENDERER_CONFIG_H
#define TANGO_SIM_RENDER_RENDERER_CONFIG_H

#include "base/camera.h"

typedef struct {
    /* The ground's z. Null: flat, at zero. It must be smooth over some tens of pixels. */
    double (*height_m)(const void *context, double x_m, double y_m);
    const void *context; /* must outlive the renderer */
} ground_shape;

/* A disc of ground without texture, like calm water. */
typedef struct {
    double x_m, y_m, radius_m;
} blank_patch;

typedef struct {
    /* Along a unit ray to a wall that faces east and west; INFINITY for a miss. Null: no wall. */
    double (*range_m)(const void *context, tango_vec3 from_m, tango_vec3 ray);
    const void *context; /* must outlive the renderer */
} wall_shape;

typedef struct {
    camera_model camera;
    ground_shape ground;
    const char *photograph;     /* a PNG or JPEG file, mirrored at its edges. Null: procedural */
    double photograph_width_m;  /* of the ground that it covers */
    double contrast;            /* scales the texture about mid-grey; 1: as it is */
    double noise_grey;          /* standard deviation at mid-grey, in levels of 255 */
    const blank_patch *patches; /* copied */
    size_t patch_count;
    uint64_t seed;       /* of the procedural ground and the noise */
    double track_life_s; /* vegetation and light move enough to end tracks so soon; 0: still */
    wall_shape wall;
} renderer_config;

/* A usual exposure in daylight, for callers that have no other. */
#define RENDERER_EXPOSURE_S 0.004

static inline renderer_config renderer_config_default(const camera_model *camera, uint64_t seed) {
    const renderer_config config = {*camera, {NULL, NULL}, NULL, 120,         1, 2, NULL,
                                    0,       seed,         0,    {NULL, NULL}};
    return config;
}

#endif
