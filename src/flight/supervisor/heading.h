/* Headings as horizontal unit vectors, which multiply as complex numbers. NaN is an unknown one. */
#ifndef TANGO_FLIGHT_SUPERVISOR_HEADING_H
#define TANGO_FLIGHT_SUPERVISOR_HEADING_H

#include "math/vec3.h"

#define DEGREES (PI / 180)

static inline tango_vec3 turn_by(tango_vec3 v, tango_vec3 heading) {
    return vec3(v.x * heading.x - v.y * heading.y, v.x * heading.y + v.y * heading.x, 0);
}

/* Has the angle from a to b, and the product of their lengths. */
static inline tango_vec3 turn_between(tango_vec3 a, tango_vec3 b) {
    return turn_by(b, vec3(a.x, -a.y, 0));
}

static inline double angle_between_rad(tango_vec3 a, tango_vec3 b) {
    const tango_vec3 turn = turn_between(a, b);
    return atan2(turn.y, turn.x);
}

static inline double level_norm(tango_vec3 v) { return vec3_norm(vec3_level(v)); }

/* How far the estimated displacement is from the witnessed one. Without a heading only their
 * lengths can differ. */
static inline double level_gap_m(tango_vec3 world_m, tango_vec3 local_m, tango_vec3 heading) {
    return isnan(heading.x) ? fabs(level_norm(world_m) - level_norm(local_m))
                            : level_norm(vec3_sub(turn_by(world_m, heading), local_m));
}

#endif
