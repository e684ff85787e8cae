#include "flight/supervisor/command_ramp.h"

#include "math/vec3.h"

tango_vec3 command_ramp_step(command_ramp *ramp, const tango_settings *limits,
                             tango_vec3 v_target_mps, tango_vec3 v_vehicle_mps, double now_s) {
    const double period_s = 1 / limits->rate_hz;
    /* A step that comes early is allowed a whole period, as guard's own ramp allows it. */
    const double dt_s =
        ramp->running ? clamp(now_s - ramp->at_s, period_s, 2 * period_s) : period_s;
    if (!ramp->running) {
        const double share =
            vec3_dot(v_vehicle_mps, v_target_mps) / vec3_dot(v_target_mps, v_target_mps);
        ramp->v_world_mps = vec3_scale(v_target_mps, share > 0 ? fmin(share, 1) : 0);
    }
    const tango_vec3 wanted_mps = vec3_sub(v_target_mps, ramp->v_world_mps);
    tango_vec3 change_mps = vec3_limit(vec3_level(wanted_mps), limits->max_accel_mps2 * dt_s);
    change_mps.z =
        clamp(wanted_mps.z, -limits->max_accel_z_mps2 * dt_s, limits->max_accel_z_mps2 * dt_s);
    ramp->v_world_mps =
        vec3_equal(change_mps, wanted_mps)
            ? v_target_mps
            : vec3_limit(vec3_add(ramp->v_world_mps, change_mps), limits->max_speed_mps);
    ramp->running = true;
    ramp->at_s = now_s;
    return ramp->v_world_mps;
}
