/* Forwards the estimate to the autopilot, for flight without GPS. */
#ifndef TANGO_FLIGHT_LOOP_ODOMETRY_H
#define TANGO_FLIGHT_LOOP_ODOMETRY_H

#include "flight/mavlink/autopilot.h"

/* Start from {0}. */
typedef struct {
    bool has_last;
    tango_pose last;
    uint32_t jumps;
    double clock_offset_s; /* ours less the estimator's, by the quickest frames */
    double sent_s;         /* on our clock */
} odometry_relay;

/* Call it with every frame that the supervisor took. The first after a jump only gives the next
 * its rates. */
void odometry_forward(odometry_relay *relay, autopilot *a, const tango_pose *pose, double arrived_s,
                      uint32_t jumps, bool trusted);

#endif
