/* Rotations as Hamilton quaternions and as matrices, by value. Quaternions are taken as unit. */
#ifndef TANGO_MATH_ROTATION_H
#define TANGO_MATH_ROTATION_H

#include "math/vec3.h"

typedef struct {
    double m[3][3]; /* [row][column] */
} mat3;

static inline tango_quat quat(double x, double y, double z, double w) {
    const tango_quat q = {x, y, z, w};
    return q;
}

static inline tango_quat quat_identity(void) { return quat(0, 0, 0, 1); }

static inline tango_quat quat_inverse(tango_quat q) { return quat(-q.x, -q.y, -q.z, q.w); }

static inline double quat_norm_squared(tango_quat q) {
    return q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w;
}

/* Whether it can be normalised. False for NaN. */
static inline bool quat_is_usable(tango_quat q) {
    const double norm_squared = quat_norm_squared(q);
    return norm_squared > 1e-12 && norm_squared < 1e12;
}

static inline tango_quat quat_unit(tango_quat q) {
    const double k = 1 / sqrt(quat_norm_squared(q));
    return quat(q.x * k, q.y * k, q.z * k, q.w * k);
}

static inline tango_quat quat_mul(tango_quat a, tango_quat b) {
    return quat(a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
                a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
                a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
                a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z);
}

static inline tango_vec3 quat_rotate(tango_quat q, tango_vec3 v) {
    const tango_vec3 axis = vec3(q.x, q.y, q.z);
    const tango_vec3 twice = vec3_scale(vec3_cross(axis, v), 2);
    return vec3_add(vec3_add_scaled(v, twice, q.w), vec3_cross(axis, twice));
}

static inline tango_vec3 quat_unrotate(tango_quat q, tango_vec3 v) {
    return quat_rotate(quat_inverse(q), v);
}

static inline tango_quat quat_exp(tango_vec3 rotation_rad) {
    const double angle = vec3_norm(rotation_rad);
    const double k = angle > 1e-8 ? sin(angle / 2) / angle : 0.5;
    return quat(k * rotation_rad.x, k * rotation_rad.y, k * rotation_rad.z, cos(angle / 2));
}

/* The shorter of the two rotation vectors. */
static inline tango_vec3 quat_log(tango_quat q) {
    const tango_vec3 axis = vec3(q.x, q.y, q.z);
    const double sine = vec3_norm(axis);
    const double k = sine > 1e-8 ? 2 * atan2(sine, fabs(q.w)) / sine : 2;
    return vec3_scale(axis, q.w < 0 ? -k : k);
}

static inline tango_quat quat_slerp(tango_quat a, tango_quat b, double fraction) {
    return quat_mul(a, quat_exp(vec3_scale(quat_log(quat_mul(quat_inverse(a), b)), fraction)));
}

static inline tango_quat quat_from_yaw(double yaw_rad) { return quat_exp(vec3(0, 0, yaw_rad)); }

/* Heading of the x axis about z. */
static inline double quat_yaw(tango_quat q) {
    return atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z));
}

/* Takes a quaternion of any usable length. */
static inline mat3 mat3_from_quat(tango_quat q) {
    const double k = 2 / quat_norm_squared(q);
    const double x = k * q.x;
    const double y = k * q.y;
    const double z = k * q.z;
    const mat3 r = {{{1 - y * q.y - z * q.z, x * q.y - z * q.w, x * q.z + y * q.w},
                     {x * q.y + z * q.w, 1 - x * q.x - z * q.z, y * q.z - x * q.w},
                     {x * q.z - y * q.w, y * q.z + x * q.w, 1 - x * q.x - y * q.y}}};
    return r;
}

/* Divides by the largest component, which keeps half turns exact. */
static inline tango_quat quat_from_mat3(mat3 r) {
    const double xy = r.m[0][1] + r.m[1][0];
    const double xz = r.m[0][2] + r.m[2][0];
    const double yz = r.m[1][2] + r.m[2][1];
    const double wx = r.m[2][1] - r.m[1][2];
    const double wy = r.m[0][2] - r.m[2][0];
    const double wz = r.m[1][0] - r.m[0][1];
    const double trace = r.m[0][0] + r.m[1][1] + r.m[2][2];
    if (trace > 0) {
        return quat_unit(quat(wx, wy, wz, 1 + trace));
    }
    if (r.m[0][0] >= r.m[1][1] && r.m[0][0] >= r.m[2][2]) {
        return quat_unit(quat(1 + 2 * r.m[0][0] - trace, xy, xz, wx));
    }
    if (r.m[1][1] >= r.m[2][2]) {
        return quat_unit(quat(xy, 1 + 2 * r.m[1][1] - trace, yz, wy));
    }
    return quat_unit(quat(xz, yz, 1 + 2 * r.m[2][2] - trace, wz));
}

static inline mat3 mat3_identity(void) {
    const mat3 r = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    return r;
}

/* The matrix of v x. */
static inline mat3 mat3_skew(tango_vec3 v) {
    const mat3 r = {{{0, -v.z, v.y}, {v.z, 0, -v.x}, {-v.y, v.x, 0}}};
    return r;
}

static inline mat3 mat3_transpose(mat3 a) {
    const mat3 r = {{{a.m[0][0], a.m[1][0], a.m[2][0]},
                     {a.m[0][1], a.m[1][1], a.m[2][1]},
                     {a.m[0][2], a.m[1][2], a.m[2][2]}}};
    return r;
}

static inline tango_vec3 mat3_apply(mat3 a, tango_vec3 v) {
    return vec3(a.m[0][0] * v.x + a.m[0][1] * v.y + a.m[0][2] * v.z,
                a.m[1][0] * v.x + a.m[1][1] * v.y + a.m[1][2] * v.z,
                a.m[2][0] * v.x + a.m[2][1] * v.y + a.m[2][2] * v.z);
}

static inline tango_vec3 mat3_apply_transposed(mat3 a, tango_vec3 v) {
    return mat3_apply(mat3_transpose(a), v);
}

#endif
