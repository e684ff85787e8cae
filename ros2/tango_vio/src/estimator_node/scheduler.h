/* What the estimator node does with its messages, once they are out of their ROS types: it queues
 * them, prepares the pipeline's runs, and carries the last estimate forward on the IMU. */
#ifndef TANGO_ROS_ESTIMATOR_SCHEDULER_H
#define TANGO_ROS_ESTIMATOR_SCHEDULER_H

#include "pipeline.h"

/* Start from zeros, with the first three set. The lens may be filled in later, and a camera rate of
 * zero is measured on the first images. */
typedef struct {
    estimator_kind kind;
    estimator_config config;
    size_t max_backlog;

    imu_history imu;
    image_queue queue;
    uint64_t images, images_late, frames, keyframes;
    double image_s;    /* the newest image's time */
    double shortest_s; /* between the first images */
    double run_s;      /* of the last image that went to the pipeline */
    bool restart;
    double interval_s, interval_at_s;

    bool started;    /* the fields below are set */
    double frame_s;  /* of the last estimate */
    nav_state state; /* that estimate, at the newest IMU sample */
    double pose_covariance[6][6];
    estimate_health health;
    size_t landmarks;
} scheduler;

/* True if `state` has moved on to this sample, and should be published. */
bool scheduler_add_imu(scheduler *s, const imu_sample *sample);

/* `t_s` is the camera's own stamp. It fails if the image is too far from the IMU's time. */
bool scheduler_add_image(scheduler *s, double t_s, const raw_image *pixels, fault *f);

/* The advised interval between keyframes. It lapses if it is not repeated. */
void scheduler_set_pace(scheduler *s, double interval_s);
double scheduler_pace_s(const scheduler *s);

/* Fills an idle pipeline, if an image is ready. */
bool scheduler_prepare(scheduler *s, pipeline *p);

/* Takes the result of the pipeline's run. */
void scheduler_adopt(scheduler *s, const pipeline *p);

#endif
