/* The estimator's frames on their way to the filter, which takes the estimator's delay. */
#ifndef TANGO_SIM_ONBOARD_FRAME_QUEUE_H
#define TANGO_SIM_ONBOARD_FRAME_QUEUE_H

#include "base/estimate_frame.h"
#include "onboard/mission_tie.h"
#include "sim/scenario/scenario.h"

typedef struct {
    double due_s;
    estimate_frame estimate;
    mission_tie tie; /* as it truly was at this frame */
} queued_frame;

typedef struct {
    const scenario *setup;
    queued_frame *ring;
    tango_feature *features;
    size_t size;
    uint64_t pushed, popped;
} frame_queue;

/* Call frame_queue_free whatever this returns. The scenario must outlive it. */
bool frame_queue_init(frame_queue *q, const scenario *s, fault *f);
void frame_queue_free(frame_queue *q);

/* Copies the frame and its features. */
void frame_queue_push(frame_queue *q, const estimate_frame *estimate, const tango_pose *truth);

/* The oldest frame if it is due, else null. It lasts until the next push. */
const queued_frame *frame_queue_pop(frame_queue *q, double t_s);

#endif
