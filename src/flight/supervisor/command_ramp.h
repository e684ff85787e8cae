/* Limits the acceleration of the command. PX4 does not shape a step, but tilts as far as it may. */
#ifndef TANGO_FLIGHT_SUPERVISOR_COMMAND_RAMP_H
#define TANGO_FLIGHT_SUPERVISOR_COMMAND_RAMP_H

#include "tango/settings.h"

/* Start from {0}, and clear `running` whenever its commands are not flown. */
typedef struct {
    bool running;
    tango_vec3 v_world_mps;
    double at_s;
} command_ramp;

/* One step toward the target. The first starts from that part of the vehicle's velocity which the
 * target asks for, so that no motion is commanded merely because the estimate claims it. */
tango_vec3 command_ramp_step(command_ramp *ramp, const tango_settings *limits,
                             tango_vec3 v_target_mps, tango_vec3 v_vehicle_mps, double now_s);

#endif
