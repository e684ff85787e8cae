/* Turns the estimate into odometry for the autopilot, for flight without GPS. */
#ifndef TANGO_ONBOARD_ODOMETRY_RELAY_H
#define TANGO_ONBOARD_ODOMETRY_RELAY_H

#include "base/estimate_frame.h"

typedef struct {
    double at_s;     /* when the pose was true, on the caller's clock */
    tango_pose pose; /* with a velocity */
    tango_vec3 rate_body_radps;
    estimate_covariance covariance;
    uint32_t resets;
    estimate_health health; /* never lost */
} odometry_sample;

/* Start from {0}. */
typedef struct {
    odometry_sample sample; /* the newest */

    bool has_last;
    tango_pose last;
    uint32_t jumps;
} odometry_relay;

/* Takes each new pose. True if `sample` is new, and should be sent. The first pose after a jump or
 * a gap only gives the next its rates. */
bool odometry_relay_add(odometry_relay *relay, const estimate_frame *estimate, double at_s,
                        uint32_t jumps);

#endif
