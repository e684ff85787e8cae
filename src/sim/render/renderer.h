/* What a camera sees of textured ground under a plain sky. One seed and one
 * sequence of poses give one sequence of images. */
#ifndef TANGO_SIM_RENDER_RENDERER_H
#define TANGO_SIM_RENDER_RENDERER_H

#include "base/fault.h"
#include "sim/render/renderer_config.h"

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
