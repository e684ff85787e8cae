/* Whoever gives the nominal command from outside: a planner that tells its path, one that sends
 * only velocities, or a pilot. */
#ifndef TANGO_SIM_ONBOARD_PLANNER_H
#define TANGO_SIM_ONBOARD_PLANNER_H

#include "sim/route.h"

typedef struct {
    const scenario_mission *setup;
    route *plan;
    follower_command last;
    double reacts_at_s;   /* when the pilot next moves the sticks */
    double script_from_s; /* NaN until the script begins */
} planner;

/* Both must outlive it. */
planner planner_make(const scenario_mission *setup, route *plan);

/* As route_step. A pilot flies by eye, so give one the true position. */
follower_command planner_step(planner *c, double t_s, tango_vec3 p_world_m, double yaw_rad);

#endif
