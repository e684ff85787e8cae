/* Gazebo's multicopter controller is proportional alone. This adds what an autopilot would: limits
 * on acceleration, feed-forward, and an integral against drag and wind. */
#ifndef TANGO_SIM_GAZEBO_GAZEBO_PILOT_H
#define TANGO_SIM_GAZEBO_GAZEBO_PILOT_H

#include "sim/gazebo/gazebo_sdf.h"

/* Zero is at rest. */
typedef struct {
    tango_vec3 v_target_mps, a_target_mps2, trim_mps;
} gazebo_pilot;

/* The velocity to ask the controller for. With these gains a step takes as long as ArduCopter's. */
static inline tango_vec3 gazebo_pilot_step(gazebo_pilot *pilot, tango_vec3 v_command_mps,
                                           tango_vec3 v_mps, double dt_s) {
    const double across_mps2 = 2.5;
    const double upward_mps2 = 1;
    const double shaping_per_s = 1.5;
    const double lag_s = 0.15;
    const double integral_per_s = 0.7;
    const double max_trim_mps = 2;

    const tango_vec3 wanted =
        vec3_scale(vec3_sub(v_command_mps, pilot->v_target_mps), shaping_per_s);
    tango_vec3 limited = vec3_limit(vec3_level(wanted), across_mps2);
    limited.z = clamp(wanted.z, -upward_mps2, upward_mps2);
    pilot->a_target_mps2 = vec3_lerp(pilot->a_target_mps2, limited, dt_s / lag_s);
    pilot->v_target_mps = vec3_add_scaled(pilot->v_target_mps, pilot->a_target_mps2, dt_s);
    const tango_vec3 error_mps = vec3_sub(pilot->v_target_mps, v_mps);
    pilot->trim_mps = vec3_limit(vec3_add_scaled(pilot->trim_mps, error_mps, integral_per_s * dt_s),
                                 max_trim_mps);
    return vec3_add_scaled(vec3_add(pilot->v_target_mps, pilot->trim_mps), pilot->a_target_mps2,
                           1 / GAZEBO_VELOCITY_GAIN_PER_S);
}

#endif
