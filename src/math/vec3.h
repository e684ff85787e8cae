/* Three-vectors, by value. */
#ifndef TANGO_MATH_VEC3_H
#define TANGO_MATH_VEC3_H

#include <math.h>

#include "tango/types.h"

#define PI 3.14159265358979323846

static inline double clamp(double value, double low, double high) {
    const double raised = value < low ? low : value;
    return raised > high ? high : raised;
}

static inline double square(double value) { return value * value; }

/* To [-pi, pi]. */
static inline double wrap_angle(double angle_rad) { return remainder(angle_rad, 2 * PI); }

static inline tango_vec3 vec3(double x, double y, double z) {
    const tango_vec3 v = {x, y, z};
    return v;
}

static inline tango_vec3 vec3_add(tango_vec3 a, tango_vec3 b) {
    return vec3(a.x + b.x, a.y + b.y, a.z + b.z);
}

static inline tango_vec3 vec3_sub(tango_vec3 a, tango_vec3 b) {
    return vec3(a.x - b.x, a.y - b.y, a.z - b.z);
}

static inline tango_vec3 vec3_scale(tango_vec3 a, double k) {
    return vec3(a.x * k, a.y * k, a.z * k);
}

/* a + k b */
static inline tango_vec3 vec3_add_scaled(tango_vec3 a, tango_vec3 b, double k) {
    return vec3_add(a, vec3_scale(b, k));
}

static inline tango_vec3 vec3_lerp(tango_vec3 a, tango_vec3 b, double fraction) {
    return vec3_add_scaled(a, vec3_sub(b, a), fraction);
}

static inline double vec3_dot(tango_vec3 a, tango_vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline tango_vec3 vec3_cross(tango_vec3 a, tango_vec3 b) {
    return vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

static inline double vec3_norm(tango_vec3 a) { return sqrt(vec3_dot(a, a)); }

static inline double vec3_distance(tango_vec3 a, tango_vec3 b) { return vec3_norm(vec3_sub(a, b)); }

/* The horizontal part. */
static inline tango_vec3 vec3_level(tango_vec3 a) { return vec3(a.x, a.y, 0); }

/* The horizontal part, turned a quarter to the left. */
static inline tango_vec3 vec3_left(tango_vec3 a) { return vec3(-a.y, a.x, 0); }

static inline bool vec3_equal(tango_vec3 a, tango_vec3 b) {
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

static inline bool vec3_is_finite(tango_vec3 a) {
    return isfinite(a.x) && isfinite(a.y) && isfinite(a.z);
}

/* Zero stays zero. */
static inline tango_vec3 vec3_unit(tango_vec3 a) {
    const double norm = vec3_norm(a);
    return norm > 0 ? vec3_scale(a, 1 / norm) : vec3(0, 0, 0);
}

/* Shortened to max_norm if longer. Holds for any finite vector, even if its square overflows. */
static inline tango_vec3 vec3_limit(tango_vec3 a, double max_norm) {
    if (vec3_dot(a, a) <= max_norm * max_norm) {
        return a;
    }
    const double largest = fmax(fabs(a.x), fmax(fabs(a.y), fabs(a.z)));
    const tango_vec3 scaled = vec3(a.x / largest, a.y / largest, a.z / largest);
    return vec3_scale(scaled, max_norm / vec3_norm(scaled));
}

static inline tango_vec3 vec3_rotate_z(tango_vec3 a, double angle_rad) {
    const double c = cos(angle_rad);
    const double s = sin(angle_rad);
    return vec3(c * a.x - s * a.y, s * a.x + c * a.y, a.z);
}

#endif
