/* The state of tango_vio_node, which its inputs, outputs and diagnostics share. */
#ifndef TANGO_ROS_FILTER_NODE_H
#define TANGO_ROS_FILTER_NODE_H

#include "camera_relay.h"
#include "commander.h"
#include "common/executor.h"
#include "common/loaded_type.h"

/* In the order that they are read: poses come before the clouds that need them. */
enum {
    IN_ENGAGE,
    IN_MODE,
    IN_LANDED,
    IN_AUTOPILOT_POSE,
    IN_HEALTH,
    IN_ODOMETRY,
    IN_IMAGE_POSE,
    IN_INTRINSICS,
    IN_EXTRINSIC,
    IN_CLOUD,
    IN_TRACKS,
    IN_CONSTRAINTS,
    IN_NOMINAL,
    IN_CAMERA,
    INPUTS
};

enum { OUT_COMMAND, OUT_PACE, OUT_METRIC, OUT_BARRIER, OUT_SLACK, OUT_CAMERA };

typedef struct {
    executor ros;
    commander commander;
    commander_output last;
    camera_relay relay;

    loaded_type mode_type, landed_type;
    file_path mode_topic, landed_topic;
    bool offset_told[INPUTS];
} filter_node;

#endif
