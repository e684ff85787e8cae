/* The path of a mission: a cubic B-spline that keeps the legs straight and rounds the corners,
 * with a speed profile that slows for corners and stops. It never changes once made. */
#ifndef TANGO_PLAN_PATH_H
#define TANGO_PLAN_PATH_H

#include "plan/mission.h"

typedef struct path path;

typedef struct {
    tango_vec3 p_world_m;
    tango_vec3 tangent_world; /* unit; zero on a path of no length */
    double speed_mps;         /* slowed for corners and stops */
    double cruise_mps;        /* the mission's */
} path_point;

/* Keeps no pointer to the mission, which needs one waypoint or more. Null with the fault set. */
path *path_create(const mission *m, fault *f);

/* Safe on null. */
void path_destroy(path *p);

double path_length_m(const path *p);

/* The time that the speed profile and all holds take, with no filter and no lag. */
double path_duration_s(const path *p);

/* The point so far along the path, clamped to its ends. */
path_point path_at(const path *p, double along_m);

/* From a point to the nearest of the mission's straight legs. */
double path_distance_m(const path *p, tango_vec3 p_world_m);

#endif
