/* What is near the vehicle, as a few upright planes with everything known behind them. They come
 * from the estimator's landmarks and the request's obstacles.
 *
 * One half-space for each point would not do. Flight along a wall nears the wall's points ahead, so
 * it would forbid the very motion that gives a forward camera its parallax. */
#ifndef TANGO_CORE_GUARD_WALLS_H
#define TANGO_CORE_GUARD_WALLS_H

#include "core/metric/checked_window.h"

/* A wall hides all that lies within 30 degrees of its nearest point, so these close a ring. */
enum { MAX_WALLS = 12 };

typedef struct {
    tango_vec3 toward;    /* horizontal and of unit length; zero for no wall */
    tango_vec3 p_world_m; /* a point of it */
} wall;

typedef struct {
    wall walls[MAX_WALLS];
    size_t count;
    bool below, above; /* something is within the clearance there */
} surroundings;

static inline double wall_distance_m(const wall *w, tango_vec3 p_world_m) {
    return vec3_dot(w->toward, vec3_sub(w->p_world_m, p_world_m));
}

/* Fills `out`, which starts as zero. It looks as far as range_m, in time proportional to points x
 * walls. `remembered` is the nearest flat wall of an earlier step, and starts as zero. guard moves
 * just when landmarks run short, so that wall still counts until the vehicle has left the place. */
void tango_walls_find(wall *remembered, const checked_window *w, const tango_request *request,
                      double clearance_m, double range_m, surroundings *out);

#endif
