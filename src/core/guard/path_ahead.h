/* The stretch of path ahead of the vehicle, as a line of points seen from above. */
#ifndef TANGO_CORE_GUARD_PATH_AHEAD_H
#define TANGO_CORE_GUARD_PATH_AHEAD_H

#include "math/vec3.h"
#include "tango/filter.h"

typedef struct {
    tango_vec3 p_world_m[TANGO_PATH_AHEAD + 1];
    double along_m[TANGO_PATH_AHEAD + 1]; /* horizontal, from the first point */
    size_t count;
} route;

typedef struct {
    tango_vec3 p_world_m;
    double along_m;
    double slope; /* rise over horizontal distance */
} route_point;

void tango_route_from_path(const tango_path_point *path, route *out);

/* The horizontally nearest point of the stretch that begins within reach_m of the first point. */
route_point tango_route_nearest(const route *r, tango_vec3 p_world_m, double reach_m);

/* For a distance that is not negative. Past the end, the last point. */
tango_vec3 tango_route_at(const route *r, double along_m);

#endif
