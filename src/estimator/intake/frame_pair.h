/* Two frames about 0.1 s apart, and how well a rotation between them explains their tracks. */
#ifndef TANGO_ESTIMATOR_INTAKE_FRAME_PAIR_H
#define TANGO_ESTIMATOR_INTAKE_FRAME_PAIR_H

#include "estimator/intake/track_memory.h"
#include "math/rotation.h"

enum { FRAME_PAIR_MIN_MATCHES = 8, FRAME_PAIR_MAX_MATCHES = 24 };

typedef struct {
    double from_s, to_s;
    size_t count;
    tango_vec3 before[FRAME_PAIR_MAX_MATCHES], after[FRAME_PAIR_MAX_MATCHES]; /* unit rays */
    /* The tracks show the camera turning faster than the gyro says by some rate. This is how much
     * that rate has grown since the pair before. Not finite if too few tracks span both. */
    tango_vec3 rate_step_radps;
} frame_pair;

/* Matches the tracks with their places at the last call, and makes this frame the first of the next
 * pair. The caller sets the pair's times, and gives the gyro's turn between them. False if too few
 * tracks have moved. */
bool frame_pair_make(frame_pair *pair, track_memory *memory, const camera_model *camera,
                     tango_vec3 turn_camera_rad);

/* How far the matches lie from their epipolar lines, for the translation that suits this turn of
 * the camera best. It is a geometric mean, which outliers hardly move, of distances that are each
 * raised by `floor_rad`. */
double frame_pair_residual_rad(const frame_pair *pair, tango_vec3 turn_camera_rad,
                               double floor_rad);

/* The camera's velocity over the depth of the scene, in the later frame's axes. */
tango_vec3 frame_pair_flow_per_s(const frame_pair *pair, tango_vec3 turn_camera_rad);

#endif
