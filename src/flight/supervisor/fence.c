#include "flight/supervisor/fence.h"

#include "math/vec3.h"

/* How ArduCopter brakes by default. A filter set to be bolder does not make the vehicle so. */
static const double BRAKING_MPS2 = 2.5;
static const double BRAKING_Z_MPS2 = 1;

tango_vec3 fence_stopping_point(const vehicle_fix *fix, double lag_s, double accel_mps2,
                                double accel_z_mps2) {
    const tango_vec3 v = fix->v_local_mps;
    const double across_s = lag_s + vec3_norm(vec3_level(v)) / (2 * fmin(accel_mps2, BRAKING_MPS2));
    const double up_s = lag_s + fabs(v.z) / (2 * fmin(accel_z_mps2, BRAKING_Z_MPS2));
    return vec3_add(fix->p_local_m, vec3(v.x * across_s, v.y * across_s, v.z * up_s));
}

unsigned fence_crossed(const fence *limits, tango_vec3 p_local_m) {
    return (vec3_norm(vec3_level(p_local_m)) > limits->radius_m ? (unsigned)FENCE_RADIUS : 0U) |
           (p_local_m.z < limits->floor_m ? (unsigned)FENCE_FLOOR : 0U) |
           (p_local_m.z > limits->ceiling_m ? (unsigned)FENCE_CEILING : 0U);
}

tango_vec3 fence_turn_back(unsigned sides, const vehicle_fix *fix, tango_vec3 v_level_mps) {
    tango_vec3 v = v_level_mps;
    if (sides & FENCE_RADIUS) {
        const double outward = vec3_dot(vec3_rotate_z(v, fix->yaw_rad), vec3_level(fix->p_local_m));
        /* Without a heading it is NaN, and no direction is known to lead back. */
        if (!(outward < 0)) {
            v = vec3(0, 0, v.z);
        }
    }
    if (((sides & FENCE_FLOOR) && v.z < 0) || ((sides & FENCE_CEILING) && v.z > 0)) {
        v.z = 0;
    }
    return v;
}
