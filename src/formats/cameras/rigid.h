/* A rigid motion as files write it: the rows of [R t]. */
#ifndef TANGO_FORMATS_CAMERAS_RIGID_H
#define TANGO_FORMATS_CAMERAS_RIGID_H

#include "math/rotation.h"

/* False if R is no rotation, beyond what rounding to a few digits explains. */
static inline bool rigid_from_rows(const double rows[12], tango_quat *q, tango_vec3 *shift_m) {
    const tango_vec3 x = vec3(rows[0], rows[1], rows[2]);
    const tango_vec3 y = vec3(rows[4], rows[5], rows[6]);
    const tango_vec3 z = vec3(rows[8], rows[9], rows[10]);
    const double error = fabs(vec3_norm(x) - 1) + fabs(vec3_norm(y) - 1) + fabs(vec3_dot(x, y)) +
                         vec3_distance(vec3_cross(x, y), z);
    if (!(error < 0.05)) {
        return false;
    }
    *q = quat_from_mat3((mat3){{{x.x, x.y, x.z}, {y.x, y.y, y.z}, {z.x, z.y, z.z}}});
    *shift_m = vec3(rows[3], rows[7], rows[11]);
    return true;
}

#endif
