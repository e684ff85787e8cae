/* Holds a vehicle by the autopilot's own position. At zero velocity PX4 drifts by metres. */
#ifndef TANGO_FLIGHT_SUPERVISOR_POSITION_HOLD_H
#define TANGO_FLIGHT_SUPERVISOR_POSITION_HOLD_H

#include "flight/supervisor/witness.h"

/* Start from {0}, and clear `running` whenever its commands are not flown. */
typedef struct {
    bool running;
    tango_vec3 p_local_m;
} position_hold;

/* At most 1 m/s, in level axes. Zero, and a new point, while the position is stale or steps. */
tango_vec3 position_hold_step(position_hold *hold, const witness *w, double now_s);

#endif
