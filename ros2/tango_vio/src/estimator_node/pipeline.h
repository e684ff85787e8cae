/* One image through the decoder, the intake stage and the estimator. It runs on the worker's
 * thread, and knows nothing of ROS. */
#ifndef TANGO_ROS_ESTIMATOR_PIPELINE_H
#define TANGO_ROS_ESTIMATOR_PIPELINE_H

#include "estimator/estimator_create.h"
#include "estimator/intake/intake_report.h"
#include "image_queue.h"
#include "imu_history.h"

typedef enum {
    FRAME_DONE,      /* `output` is set, though it may not have started */
    FRAME_REFUSED,   /* the image is bad */
    FRAME_DIVERGED,  /* the estimator gave up; a new one takes the next image */
    FRAME_IMPOSSIBLE /* no estimator can be made */
} frame_outcome;

/* Starts as zeros. */
typedef struct {
    /* The caller sets these before each run. */
    estimator_kind kind;
    estimator_config config;
    queued_image image; /* the run frees it */
    imu_sample samples[IMU_HISTORY];
    size_t sample_count;
    double interval_s;
    bool restart;

    /* What the run gave. */
    frame_outcome outcome;
    fault cause;
    estimator_output output; /* its `resets` counts new estimators too */
    intake_report intake;
    double cpu_s;

    estimator *estimator;
    image_depth depth;
    unsigned earlier_resets;
    bool had_started;
} pipeline;

void pipeline_run(pipeline *p);
void pipeline_close(pipeline *p);

#endif
