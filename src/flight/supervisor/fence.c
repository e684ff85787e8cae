#include "flight/supervisor/fence.h"

#include "core/guard/manoeuvre.h"

/* How ArduCopter brakes by default. A filter set to be bolder does not make the vehicle so. */
static const double BRAKING_MPS2 = 2.5;
static const double BRAKING_Z_MPS2 = 1;
/* Motion that the filter adds ends this far inside the fence. */
static const double MARGIN_M = 1;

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

fence_approach fence_far_away(void) {
    return (fence_approach){.out_mps = INFINITY, .down_mps = INFINITY, .up_mps = INFINITY};
}

/* It plans for half of the braking, since the vehicle lags behind a command that falls. */
static double approach_mps(double distance_m, double speed_mps, double lag_s, double accel_mps2) {
    return brake_speed_mps((brake){accel_mps2 / 2, lag_s},
                           distance_m - lag_s * speed_mps - MARGIN_M);
}

fence_approach fence_approach_of(const fence *limits, const vehicle_fix *fix, double lag_s,
                                 const tango_settings *filter) {
    const double across_mps2 = fmin(filter->max_accel_mps2, BRAKING_MPS2);
    const double up_mps2 = fmin(filter->max_accel_z_mps2, BRAKING_Z_MPS2);
    const tango_vec3 p = fix->p_local_m;
    const tango_vec3 v = fix->v_local_mps;
    const tango_vec3 outward = vec3_unit(vec3_level(p));
    return (fence_approach){
        .sides = fence_crossed(limits, p) |
                 fence_crossed(limits, fence_stopping_point(fix, lag_s, across_mps2, up_mps2)),
        .outward_level = vec3_rotate_z(outward, -fix->yaw_rad),
        .out_mps = approach_mps(limits->radius_m - vec3_dot(outward, p), vec3_dot(outward, v),
                                lag_s, across_mps2),
        .down_mps = approach_mps(p.z - limits->floor_m, -v.z, lag_s, up_mps2),
        .up_mps = approach_mps(limits->ceiling_m - p.z, v.z, lag_s, up_mps2)};
}

/* The fastest command toward a side that is not yet reached. It falls no faster than the ramp can
 * follow. */
static double most_mps(double safe_mps, double wanted_mps, double last_mps, double step_mps) {
    return fmax(fmax(safe_mps, wanted_mps), last_mps - BRAKE_SHARE * step_mps);
}

void fence_limit(const fence_approach *approach, const tango_settings *filter, double yaw_rad,
                 tango_vec3 wanted_mps, supervision *vehicle) {
    const tango_vec3 last_mps = vehicle->last_mps;
    const double step_z_mps = filter->max_accel_z_mps2 * vehicle->slew_s;
    const double down_mps = most_mps(approach->down_mps, -wanted_mps.z, -last_mps.z, step_z_mps);
    const double up_mps = most_mps(approach->up_mps, wanted_mps.z, last_mps.z, step_z_mps);
    vehicle->fence_rates_mps = (interval){approach->sides & FENCE_FLOOR ? 0 : -down_mps,
                                          approach->sides & FENCE_CEILING ? 0 : up_mps};
    /* Without a heading, any command may be the one that leads out. */
    const tango_vec3 outward = vec3_is_finite(approach->outward_level)
                                   ? vec3_rotate_z(approach->outward_level, yaw_rad)
                                   : vec3_unit(vec3_level(wanted_mps));
    const double out_mps =
        approach->sides & FENCE_RADIUS
            ? 0
            : most_mps(approach->out_mps, vec3_dot(outward, wanted_mps),
                       vec3_dot(outward, last_mps), filter->max_accel_mps2 * vehicle->slew_s);
    vehicle->fence_side = out_mps < filter->max_speed_mps
                              ? half_space(vec3_scale(outward, -1), -out_mps)
                              : (tango_constraint){0};
}
