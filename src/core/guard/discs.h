/* The nearest point of an intersection of discs, exactly and in bounded time. */
#ifndef TANGO_CORE_GUARD_DISCS_H
#define TANGO_CORE_GUARD_DISCS_H

#include "math/vec3.h"

/* In the plane z = 0. The radius may be zero or infinite. */
typedef struct {
    tango_vec3 centre;
    double radius;
} disc;

/* The discs come most important first, and there is at least one. If one has no point in common
 * with those before it, the answer is their point nearest to it, and later ones are ignored. */
tango_vec3 tango_discs_nearest(const disc *discs, size_t count, tango_vec3 target);

#endif
