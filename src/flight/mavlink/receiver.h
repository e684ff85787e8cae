/* The autopilot's GPS receiver: its raw fix, whether the autopilot trusts it, and where that fix
 * lies in the autopilot's local frame. */
#ifndef TANGO_FLIGHT_MAVLINK_RECEIVER_H
#define TANGO_FLIGHT_MAVLINK_RECEIVER_H

#include "flight/mavlink/channel.h"
#include "flight/supervisor/witness.h"

/* What ties the local frame to the Earth, from the worst to the best. */
typedef enum { DATUM_NONE = 0, DATUM_FIRST_FIX, DATUM_ORIGIN, DATUM_BOTH_POSITIONS } datum_source;

/* Start from {0}. */
typedef struct {
    bool fitted, had_fix;

    /* Private. */
    bool unhealthy, glitching;
    datum_source source;
    geo_point datum;
    tango_vec3 datum_local_m;
    int datum_misses;
    int fixes; /* counted only until there is a datum */
    bool has_local;
    mavlink_local_position_ned_t local;
    double local_at_s;
} receiver;

/* Takes any message from the autopilot. For GPS_RAW_INT it fills the GPS part of `reading`. */
void receiver_take(receiver *r, const mavlink_message_t *message, double now_s,
                   witness_reading *reading);

#endif
