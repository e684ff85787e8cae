/* Passes a camera's images on at the pace, for an estimator that cannot space its own frames. */
#ifndef TANGO_ROS_FILTER_CAMERA_RELAY_H
#define TANGO_ROS_FILTER_CAMERA_RELAY_H

#include <stdbool.h>
#include <stdint.h>

/* Starts as zeros. */
typedef struct {
    double passed_s; /* the stamp of the last image that was passed on */
    uint64_t passed, withheld;
} camera_relay;

/* Whether to pass on the image with this stamp. */
bool camera_relay_admit(camera_relay *r, double t_s, double interval_s);

#endif
