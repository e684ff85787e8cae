/* The nearest point of an intersection of half-spaces and a ball, exactly and in bounded time. */
#ifndef TANGO_CORE_LIMITS_HALF_SPACES_H
#define TANGO_CORE_LIMITS_HALF_SPACES_H

#include "math/vec3.h"
#include "tango/filter.h"

/* The same half-space with a unit normal. A zero normal stays zero. */
static inline tango_constraint half_space(tango_vec3 a, double b) {
    const double norm = vec3_norm(a);
    return norm > 0 ? (tango_constraint){vec3_scale(a, 1 / norm), b / norm}
                    : (tango_constraint){{0, 0, 0}, b};
}

/* The half-spaces come from half_space(). The ball is round the origin, and its radius may be
 * infinite. False, leaving *found alone, if they have no point in common. A target that is inside
 * them all comes back bit for bit. At worst the time goes as count^3 / 6. */
bool tango_half_spaces_nearest(const tango_constraint *spaces, size_t count, double radius,
                               tango_vec3 target, tango_vec3 *found);

#endif
