/* When an autopilot that never changes source by itself should go from GPS to odometry, and back.
 */
#ifndef TANGO_ONBOARD_SOURCE_SWITCH_H
#define TANGO_ONBOARD_SOURCE_SWITCH_H

#include "onboard/odometry_relay.h"

typedef enum { SOURCE_UNCHOSEN = 0, SOURCE_IS_GPS, SOURCE_IS_ODOMETRY } position_source;

/* Start from {0}. Nothing is chosen until GPS has first been lost. */
typedef struct {
    position_source chosen;
    bool gps_good;
    double since_s; /* it has been so */
} source_switch;

position_source source_switch_step(source_switch *s, const odometry_status *odometry, double now_s);

#endif
