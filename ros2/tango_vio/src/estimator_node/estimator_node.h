/* The state of tango_estimator_node, which its inputs, outputs and diagnostics share. */
#ifndef TANGO_ROS_ESTIMATOR_NODE_H
#define TANGO_ROS_ESTIMATOR_NODE_H

#include "common/executor.h"
#include "estimator_parameters.h"
#include "onboard/live_perception.h"

/* In the order that they are read. The pace is last, so that an image is processed with any advice
 * that was sent before it. */
enum { IN_CAMERA_INFO, IN_IMU, IN_IMAGE, IN_PACE, INPUTS };
enum { OUT_ODOMETRY, OUT_POSE, OUT_LANDMARKS, OUT_HEALTH };

typedef struct {
    executor ros;
    estimator_node_config config;
    live_perception live;
    nav_state state; /* the last estimate, carried on to the newest IMU sample */
    intake_report intake;

    uint64_t overloaded_shown;
    double overload_until_s; /* by the monotonic clock */
} estimator_node;

#endif
