/* Tells latitudes and longitudes from metres: as metres, a whole flight would lie within a hand's
 * breadth, away from the origin. */
#ifndef TANGO_FORMATS_DEGREES_CHECK_H
#define TANGO_FORMATS_DEGREES_CHECK_H

#include "math/vec3.h"

/* Start from {0}. */
typedef struct {
    tango_vec3 low, high;
    bool has_points;
} degrees_check;

static inline void degrees_check_add(degrees_check *c, tango_vec3 p) {
    const tango_vec3 low = c->has_points ? c->low : p;
    const tango_vec3 high = c->has_points ? c->high : p;
    *c = (degrees_check){vec3(fmin(low.x, p.x), fmin(low.y, p.y), fmin(low.z, p.z)),
                         vec3(fmax(high.x, p.x), fmax(high.y, p.y), fmax(high.z, p.z)), true};
}

static inline double degrees_check_span(const degrees_check *c) {
    return fmax(c->high.x - c->low.x, c->high.y - c->low.y);
}

/* A span of 0.25 is about 25 km. Either of x and y may be the latitude. */
static inline bool degrees_check_fails(const degrees_check *c) {
    const double span = degrees_check_span(c);
    const double larger = fmax(fabs(c->low.x), fabs(c->low.y));
    const double smaller = fmin(fabs(c->low.x), fabs(c->low.y));
    return span > 0 && span < 0.25 && larger > 1 && larger <= 180 && smaller > 0 && smaller <= 90;
}

#endif
