/* What a simulated vehicle is asked to fly: a level lead-in that gives the estimator its first
 * features, then the mission's path. */
#ifndef TANGO_SIM_ROUTE_H
#define TANGO_SIM_ROUTE_H

#include "plan/follower.h"
#include "sim/scenario/scenario.h"
#include "sim/vehicle/vehicle.h"

typedef enum {
    ROUTE_LEAD_IN,  /* the nominal command is flown */
    ROUTE_ENGAGING, /* the end of the lead-in: the filter's command is flown, but not scored */
    ROUTE_SCORED
} route_phase;

typedef struct {
    path *path;
    follower follower;
    route_phase phase;
    double lead_in_m;
    tango_vec3 ahead;          /* the lead-in's direction */
    double entry_mps;          /* its last speed */
    double entry_climb_mps;    /* of the path's start */
    tango_path_point at_start; /* as the follower will first give it */
} route;

/* Call route_destroy whatever this returns. */
bool route_create(route *r, const scenario_mission *setup, const terrain *ground, fault *f);
void route_destroy(route *r);

vehicle_start route_start(const route *r);

tango_vec3 route_goal_m(const route *r);

/* With no filter and no lag, and at most, for the lead-in. */
double route_duration_s(const route *r);

/* As follower_step. It moves the phase on. */
follower_command route_step(route *r, double t_s, tango_vec3 p_world_m, double yaw_rad);

#endif
