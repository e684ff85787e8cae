#include "core/limits/discs.h"

/* Points computed on a rim miss it by rounding. */
#define RIM_TOLERANCE 1e-12

static bool holds(const disc *d, tango_vec3 point) {
    const tango_vec3 offset = vec3_sub(point, d->centre);
    return vec3_dot(offset, offset) <= square(d->radius * (1 + RIM_TOLERANCE) + RIM_TOLERANCE);
}

typedef struct {
    const disc *discs;
    size_t count;
    tango_vec3 target;
    tango_vec3 best;
    double distance;
} search;

/* The point is on the rims of discs a and b by construction. */
static void consider(search *s, tango_vec3 point, size_t a, size_t b) {
    for (size_t i = 0; i < s->count; i++) {
        if (i != a && i != b && !holds(&s->discs[i], point)) {
            return;
        }
    }
    const double distance = vec3_distance(point, s->target);
    if (distance < s->distance) {
        s->best = point;
        s->distance = distance;
    }
}

static void consider_crossings(search *s, size_t a, size_t b) {
    /* Measured from the smaller disc, whose size then sets the rounding. */
    const bool a_is_smaller = s->discs[a].radius <= s->discs[b].radius;
    const disc *small = &s->discs[a_is_smaller ? a : b];
    const disc *large = &s->discs[a_is_smaller ? b : a];
    const double apart = vec3_distance(large->centre, small->centre);
    if (!(apart > large->radius - small->radius && apart <= large->radius + small->radius)) {
        return;
    }
    const tango_vec3 axis = vec3_scale(vec3_sub(large->centre, small->centre), 1 / apart);
    const double excess = (apart - large->radius) * (apart + large->radius);
    const double along =
        clamp((excess + square(small->radius)) / (2 * apart), -small->radius, small->radius);
    const double across = sqrt(square(small->radius) - square(along));
    const tango_vec3 middle = vec3_add_scaled(small->centre, axis, along);
    consider(s, vec3_add_scaled(middle, vec3_left(axis), across), a, b);
    consider(s, vec3_add_scaled(middle, vec3_left(axis), -across), a, b);
}

/* The answer is the target's projection on one disc, or a point where two rims cross. */
static bool find(const disc *discs, size_t count, tango_vec3 target, tango_vec3 *found) {
    search s = {discs, count, target, target, (double)INFINITY};
    for (size_t a = 0; a < count && isinf(s.distance); a++) {
        const disc *d = &discs[a];
        const tango_vec3 offset = vec3_sub(target, d->centre);
        consider(&s, holds(d, target) ? target : vec3_add(d->centre, vec3_limit(offset, d->radius)),
                 a, a);
    }
    if (isinf(s.distance)) {
        for (size_t a = 0; a < count; a++) {
            for (size_t b = 0; b < a; b++) {
                consider_crossings(&s, a, b);
            }
        }
    }
    *found = s.best;
    return !isinf(s.distance);
}

tango_vec3 tango_discs_nearest(const disc *discs, size_t count, tango_vec3 target) {
    for (; count > 0; count--) {
        tango_vec3 found;
        if (find(discs, count, target, &found)) {
            return found;
        }
        target = discs[count - 1].centre;
    }
    return target;
}
