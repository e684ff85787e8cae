/* Seidel's incremental method. If the nearest point of the first i sets lies outside the next one,
 * then the nearest point of all i + 1 lies on that one's boundary. That leaves the same problem in
 * one dimension fewer: on a plane, and then on a line. Nothing iterates, so nothing can cycle. */
#include "core/limits/half_spaces.h"

/* Points computed on a boundary miss it by rounding. */
#define TOLERANCE 1e-10
/* Planes that meet at a smaller angle count as parallel, rad. */
#define PARALLEL 1e-9

static double shortfall(const tango_constraint *space, tango_vec3 point) {
    return space->b_mps - vec3_dot(space->a, point);
}

static bool excludes(const tango_constraint *space, tango_vec3 point) {
    const double missing = shortfall(space, point);
    return missing > TOLERANCE && missing > TOLERANCE * vec3_norm(point);
}

/* How far the ball extends along a plane or line whose point nearest to the origin is `foot`.
 * Negative if the ball does not reach it. */
static double reach(double radius, tango_vec3 foot) {
    const double distance = vec3_norm(foot);
    return isinf(distance) || distance > radius * (1 + TOLERANCE)
               ? -1
               : sqrt(fmax(square(radius) - square(distance), 0));
}

/* On the line where the boundaries of spaces i and j meet, inside the spaces before j. */
static bool on_line(const tango_constraint *spaces, size_t i, size_t j, double radius,
                    tango_vec3 target, tango_vec3 *found) {
    const tango_vec3 crossed = vec3_cross(spaces[i].a, spaces[j].a);
    const double sine = vec3_norm(crossed);
    if (sine < PARALLEL) {
        return false;
    }
    const tango_vec3 along = vec3_scale(crossed, 1 / sine);
    const tango_vec3 on_first = vec3_scale(spaces[i].a, spaces[i].b_mps);
    const tango_vec3 foot = vec3_add_scaled(on_first, vec3_cross(along, spaces[i].a),
                                            shortfall(&spaces[j], on_first) / sine);
    const double most = reach(radius, foot);
    if (most < 0) {
        return false;
    }
    double distance = clamp(vec3_dot(target, along), -most, most);
    for (size_t k = 0; k < j; k++) {
        const double slope = vec3_dot(spaces[k].a, along);
        if (fabs(slope) >= PARALLEL &&
            excludes(&spaces[k], vec3_add_scaled(foot, along, distance))) {
            distance = clamp(shortfall(&spaces[k], foot) / slope, -most, most);
        }
    }
    *found = vec3_add_scaled(foot, along, distance);
    for (size_t k = 0; k < j; k++) {
        if (excludes(&spaces[k], *found)) {
            return false;
        }
    }
    return true;
}

/* On the boundary of space i, inside the spaces before it. */
static bool on_plane(const tango_constraint *spaces, size_t i, double radius, tango_vec3 target,
                     tango_vec3 *found) {
    const tango_vec3 normal = spaces[i].a;
    const tango_vec3 foot = vec3_scale(normal, spaces[i].b_mps);
    const double most = reach(radius, foot);
    if (vec3_dot(normal, normal) == 0 || !(most >= 0)) {
        return false;
    }
    const tango_vec3 sideways = vec3_add_scaled(target, normal, -vec3_dot(target, normal));
    *found = vec3_add(foot, vec3_limit(sideways, most));
    for (size_t j = 0; j < i; j++) {
        if (excludes(&spaces[j], *found) && !on_line(spaces, i, j, radius, target, found)) {
            return false;
        }
    }
    return true;
}

bool tango_half_spaces_nearest(const tango_constraint *spaces, size_t count, double radius,
                               tango_vec3 target, tango_vec3 *found) {
    tango_vec3 point = vec3_limit(target, radius);
    for (size_t i = 0; i < count; i++) {
        if (excludes(&spaces[i], point) && !on_plane(spaces, i, radius, target, &point)) {
            return false;
        }
    }
    *found = point;
    return true;
}
