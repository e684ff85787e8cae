/* Tells when the scene travels with the vehicle, as a ship's deck does. The IMU then feels a motion
 * that the camera does not see. An estimator reconciles the two by moving its landmarks ever
 * further away, passes all its tests, and drifts as if it had no camera. */
#ifndef TANGO_ESTIMATOR_INTAKE_SCENE_CHECK_H
#define TANGO_ESTIMATOR_INTAKE_SCENE_CHECK_H

#include "estimator/estimator.h"

enum { SCENE_CHECK_LANDMARKS = 64 };

/* Start from {0}. */
typedef struct {
    struct {
        uint64_t id;
        tango_vec3 p_world_m;
        double range_m;
    } first[SCENE_CHECK_LANDMARKS]; /* each landmark as it was first estimated */
    size_t count;
} scene_check;

/* Takes the output of each frame. True while most landmarks have receded. */
bool scene_check_recedes(scene_check *c, const estimator_output *out);

#endif
