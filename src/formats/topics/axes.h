/* The axes that a velocity command can be in. docs/ros2.md defines them. */
#ifndef TANGO_FORMATS_TOPICS_AXES_H
#define TANGO_FORMATS_TOPICS_AXES_H

#include <string.h>

#define AXES_OUTPUT_CHOICES "body|level|map"
#define AXES_CHOICES AXES_OUTPUT_CHOICES "|estimator|auto"
typedef enum { AXES_BODY, AXES_LEVEL, AXES_MAP, AXES_ESTIMATOR, AXES_AUTO } command_axes;

/* Of the axes that can be an output. */
static inline const char *axes_frame_id(command_axes axes) {
    return axes == AXES_BODY ? "base_link" : axes == AXES_LEVEL ? "base_stabilized" : "map";
}

/* AXES_AUTO for a name that is not known. */
static inline command_axes axes_named(const char *frame_id, const char *odometry_frame_id) {
    for (command_axes axes = AXES_BODY; axes <= AXES_MAP; axes++) {
        if (!frame_id[0] || strcmp(frame_id, axes_frame_id(axes)) == 0) {
            return axes;
        }
    }
    return strcmp(frame_id, odometry_frame_id) == 0 ? AXES_ESTIMATOR : AXES_AUTO;
}

#endif
