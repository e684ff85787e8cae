/* The IMU, the camera and the estimator that they feed. Truth goes in as measurements only, but for
 * the state that the estimator starts from. */
#ifndef TANGO_SIM_SENSORS_PERCEPTION_H
#define TANGO_SIM_SENSORS_PERCEPTION_H

#include "sim/sensors/sim_camera.h"

typedef struct perception perception;

/* One camera frame. Its pointers stay valid until the next. */
typedef struct {
    vehicle_state truth;
    camera_view view;
    estimator_output estimate;
    double true_metric; /* the published one, from true poses and landmarks; NaN without any */
    double estimator_s; /* processor time since the frame before */
} observation;

typedef enum {
    PERCEIVED_NOTHING, /* no frame was due */
    PERCEIVED_FRAME,
    PERCEIVED_DIVERGENCE, /* the estimator gave up, and the fault says why */
    PERCEIVED_FAULT
} perceived;

/* Null on failure. The scenario and the ground must outlive it. */
perception *perception_create(const scenario *s, const terrain *ground, uint64_t seed, fault *f);

/* Safe on null. */
void perception_destroy(perception *p);

/* Call it at the IMU's rate, from time zero. */
perceived perception_step(perception *p, const vehicle_state *state, observation *seen, fault *f);

#endif
