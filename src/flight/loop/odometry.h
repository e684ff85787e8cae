/* Forwards the estimate to the autopilot, for flight without GPS. */
#ifndef TANGO_FLIGHT_LOOP_ODOMETRY_H
#define TANGO_FLIGHT_LOOP_ODOMETRY_H

#include "base/estimate_health.h"
#include "flight/mavlink/autopilot.h"

/* Start from {0}. */
typedef struct {
    bool has_last;
    tango_pose last;
    uint32_t jumps;
    double clock_offset_s; /* ours less the estimator's, by the quickest frames */
    double sent_s;         /* on our clock */
} odometry_relay;

/* Call it with the newest pose whenever one comes. The first after a jump or a gap only gives the
 * next its rates. Nothing is sent for an estimator that is lost. */
void odometry_forward(odometry_relay *relay, autopilot *a, const tango_pose *pose, double arrived_s,
                      uint32_t jumps, estimate_health health);

#endif
