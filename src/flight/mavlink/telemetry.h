/* Decodes what the autopilot measures: its motion, its sensors and the radio. */
#ifndef TANGO_FLIGHT_MAVLINK_TELEMETRY_H
#define TANGO_FLIGHT_MAVLINK_TELEMETRY_H

#include "base/geo.h"
#include "flight/mavlink/receiver.h"

enum { AUTOPILOT_RC_CHANNELS = 18 };

/* Each *_at_s is when that last came, and -INFINITY before. */
typedef struct {
    witness_reading reading; /* from the message received last */

    vehicle_fix fix; /* without LOCAL_POSITION_NED: from the first place heard, and above home */
    double position_at_s, attitude_at_s;
    geo_point place;
    double above_home_m;
    double place_at_s;
    receiver gps;

    uint16_t rc_us[AUTOPILOT_RC_CHANNELS]; /* 0 for a channel that is not there */
    double rc_at_s;
    bool rc_failed; /* by SYS_STATUS */

    /* Private. */
    bool has_local_position, has_radio;
    geo_point first_place;
    double first_place_at_s;
} telemetry;

telemetry telemetry_start(void);

/* The autopilot's uptime by this message; 0 if it has none. */
double telemetry_uptime_s(const mavlink_message_t *message);

/* Sets t->reading, to nothing if the message is of another kind. */
void telemetry_take(telemetry *t, const mavlink_message_t *message, double now_s);

#endif
