/* The nearest point of an intersection of discs, exactly and in bounded time. */
#ifndef TANGO_CORE_LIMITS_DISCS_H
#define TANGO_CORE_LIMITS_DISCS_H

#include "math/vec3.h"

/* In the plane z = 0. The radius may be zero or infinite. */
typedef struct {
    tango_vec3 centre;
    double radius;
} disc;

/* A disc that stands in for the half-plane `toward . v <= most`, where `toward` is a horizontal
 * unit vector. It lies inside the half-plane. It touches its edge abreast of `near`, and is 0.05
 * mm/s from it 10 m/s further along. */
static inline disc disc_behind(tango_vec3 toward, double most, tango_vec3 near) {
    const double radius = 1e6;
    return (disc){vec3_add_scaled(vec3_level(near), toward, most - vec3_dot(toward, near) - radius),
                  radius};
}

/* The discs come most important first, and there is at least one. If one has no point in common
 * with those before it, the answer is their point nearest to it, and later ones are ignored. */
tango_vec3 tango_discs_nearest(const disc *discs, size_t count, tango_vec3 target);

#endif
