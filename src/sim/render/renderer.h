/* What a camera sees of textured ground under a plain sky. One seed and one
 * sequence of poses give one sequence of images. */
#ifndef TANGO_SIM_RENDER_RENDERER_H
#define TANGO_SIM_RENDER_RENDERER_H

#include "base/camera.h"
#include "base/fault.h"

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
} renderer_config;

/* A usual exposure in daylight, for callers that have no other. */
#define RENDERER_EXPOSURE_S 0.004

static inline renderer_config renderer_config_default(const camera_model *camera, uint64_t seed) {
    const renderer_config config = {*camera, {NULL, NULL}, NULL, 120, 1, 2, NULL, 0, seed, 0};
    return config;
}

typedef struct renderer renderer;

/* Null on failure. */
renderer *renderer_create(const renderer_config *config, fault *f);

/* Safe on null. */
void renderer_destroy(renderer *r);

/* A global shutter. Takes the body's poses as it opens and closes; their velocities are not read.
 * The image belongs to the time midway, and stays valid until the next call. */
grey_image renderer_draw(renderer *r, const tango_pose *open, const tango_pose *close);

/* A rolling shutter: `open` and `close` are of the middle row, and the other two are the poses
 * midway through the exposures of the first and the last. */
grey_image renderer_draw_rolling(renderer *r, const tango_pose *open, const tango_pose *close,
                                 const tango_pose *first_row, const tango_pose *last_row);

/* The truth behind a pixel, seen from a pose of the body. False in the sky. */
bool renderer_ground_point(const renderer *r, const tango_pose *body, pixel at,
                           tango_vec3 *p_world_m);

#endif
