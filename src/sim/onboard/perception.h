/* The tracker and the estimator, fed by the rig. They see no truth, but for the state from which a
 * flight that begins in the air is started. */
#ifndef TANGO_SIM_ONBOARD_PERCEPTION_H
#define TANGO_SIM_ONBOARD_PERCEPTION_H

#include "sim/rig.h"

typedef struct perception perception;

/* One camera frame. Its pointers stay valid until the next. */
typedef struct {
    camera_view view; /* with the tracker's tracks */
    estimator_output estimate;
    double estimator_s; /* processor time since the frame before */
} perceived_frame;

typedef enum {
    PERCEIVED_NOTHING, /* no frame was due */
    PERCEIVED_FRAME,
    PERCEIVED_DIVERGENCE, /* the estimator gave up, and the fault says why */
    PERCEIVED_FAULT
} perceived;

/* Null on failure. The scenario must outlive it. */
perception *perception_create(const scenario *s, fault *f);

/* Safe on null. */
void perception_destroy(perception *p);

/* Call it with every reading of the rig. */
perceived perception_step(perception *p, const rig_reading *reading, perceived_frame *seen,
                          fault *f);

/* At the end: a warning for each fault that the intake stage found in the sensors. */
void perception_warn(perception *p);

/* The time between keyframes that the filter advises. */
void perception_set_interval(perception *p, double interval_s);

#endif
