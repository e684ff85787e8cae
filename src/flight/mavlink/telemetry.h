/* Decodes what the autopilot measures: its motion, its sensors and the radio. */
#ifndef TANGO_FLIGHT_MAVLINK_TELEMETRY_H
#define TANGO_FLIGHT_MAVLINK_TELEMETRY_H

#include "flight/mavlink/autopilot.h"

/* The autopilot's uptime by this message; 0 if it has none. */
double telemetry_uptime_s(const mavlink_message_t *message);

/* Sets a->reading, to nothing if the message is of another kind. */
void telemetry_take(autopilot *a, const mavlink_message_t *message, double now_s);

#endif
