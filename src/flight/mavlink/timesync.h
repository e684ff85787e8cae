/* The autopilot's boot clock against ours, by MAVLink's TIMESYNC. We send our time, and the answer
 * adds the autopilot's, which was read at some moment in between. So the quickest exchange bounds
 * the offset best, until the clocks have drifted by more than a newer one is slower. */
#ifndef TANGO_FLIGHT_MAVLINK_TIMESYNC_H
#define TANGO_FLIGHT_MAVLINK_TIMESYNC_H

#include "flight/mavlink/autopilot.h"

enum { TIMESYNC_OUTSTANDING = 8 };

/* Start from {0}. Our times are clock_monotonic_s(). */
typedef struct {
    bool known;
    double offset_s;     /* ours less the autopilot's */
    double error_s;      /* the most that this was wrong by, when it was measured */
    double round_trip_s; /* of the last exchange */

    double measured_s, asked_s;
    int64_t asked_ns[TIMESYNC_OUTSTANDING]; /* since the autopilot also answers other programs */
    uint32_t requests;
} timesync;

/* Sends the request that is due. Call it at 10 Hz or more. */
void timesync_ask(timesync *t, autopilot *a, double now_s);

/* Takes any message from the autopilot. */
void timesync_take(timesync *t, const mavlink_message_t *message, double now_s);

#endif
