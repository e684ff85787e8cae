/* What a simulated vehicle is asked to fly: the mission's path, either after a level lead-in
 * that gives the estimator its first features, or between a rise and a descent. */
#ifndef TANGO_SIM_ROUTE_H
#define TANGO_SIM_ROUTE_H

#include "plan/follower.h"
#include "sim/scenario/scenario.h"
#include "sim/vehicle/autopilot_model.h"

typedef enum {
    ROUTE_LEAD_IN,  /* the nominal command is flown */
    ROUTE_ENGAGING, /* the end of the lead-in: the filter's command is flown, but not scored */
    ROUTE_SCORED
} route_phase;

typedef struct {
    mission mission; /* with any rise and descent */
    path *path;
    follower follower;
    route_phase phase;
    double lead_in_m;
    tango_vec3 ahead;          /* the lead-in's direction */
    double entry_mps;          /* its last speed */
    double entry_climb_mps;    /* of the path's start */
    tango_path_point at_start; /* as the follower will first give it */

    const terrain *ground;
    bool from_ground;
    double rest_height_m;
    takeoff_plan takeoff;
    double descent_m; /* the length of the last leg */
} route;

/* Refuses a waypoint below the ground. Call route_destroy whatever this returns. */
bool route_create(route *r, const scenario *s, const terrain *ground, fault *f);
void route_destroy(route *r);

vehicle_start route_start(const route *r);

/* The ground below the start, which is the autopilot's origin. */
tango_vec3 route_home_m(const route *r);

/* The end of the path; from the ground, the spot to land on. */
tango_vec3 route_goal_m(const route *r);

/* Whether progress along the path has come to the last waypoint, where any descent begins. */
bool route_is_flown(const route *r, double progress_m);

/* With no filter and no lag, and at most, for the lead-in. */
double route_duration_s(const route *r);

/* As follower_step. It moves the phase on. */
follower_command route_step(route *r, double t_s, tango_vec3 p_world_m, double yaw_rad);

#endif
