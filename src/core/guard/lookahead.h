/* The stretch of path ahead of the vehicle, as a line of points seen from above. */
#ifndef TANGO_CORE_GUARD_LOOKAHEAD_H
#define TANGO_CORE_GUARD_LOOKAHEAD_H

#include "math/vec3.h"
#include "tango/filter.h"

typedef struct {
    tango_vec3 p_world_m[TANGO_PATH_AHEAD + 1];
    double along_m[TANGO_PATH_AHEAD + 1]; /* horizontal, from the first point */
    size_t count;
} lookahead;

typedef struct {
    tango_vec3 p_world_m;
    double along_m;
    double slope; /* rise over horizontal distance */
} lookahead_point;

void tango_lookahead_from_path(const tango_path_point *path, lookahead *out);

/* The horizontally nearest point of the stretch that begins within reach_m of the first point. */
lookahead_point tango_lookahead_nearest(const lookahead *r, tango_vec3 p_world_m, double reach_m);

/* For a distance that is not negative. Past the end, the last point. */
tango_vec3 tango_lookahead_at(const lookahead *r, double along_m);

#endif
