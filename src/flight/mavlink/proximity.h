/* Decodes the autopilot's range sensors: OBSTACLE_DISTANCE and DISTANCE_SENSOR. */
#ifndef TANGO_FLIGHT_MAVLINK_PROXIMITY_H
#define TANGO_FLIGHT_MAVLINK_PROXIMITY_H

#include "flight/mavlink/channel.h"
#include "flight/supervisor/obstacle_map.h"

/* False if the message is of another kind, or its sensor has hit nothing. */
bool proximity_decode(const mavlink_message_t *message, range_scan *scan);

#endif
