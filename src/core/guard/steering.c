#include "core/guard/steering.h"

/* Below this share of the wanted speed there is too little to keep, so it just changes course. */
#define KEEPING_SHARE 0.6

tango_vec3 tango_steer_faster(tango_vec3 level_mps, tango_vec3 direction, double speed_mps) {
    const double lacking = square(speed_mps) - vec3_dot(level_mps, level_mps);
    if (lacking <= 0) {
        return level_mps;
    }
    const double along_mps = vec3_dot(level_mps, direction);
    if (along_mps <= 0) {
        return vec3_scale(vec3_unit(level_mps), speed_mps);
    }
    return vec3_add_scaled(level_mps, direction, sqrt(square(along_mps) + lacking) - along_mps);
}

/* With velocity lagging the command, `command . heading >= speed` is the barrier condition on the
 * speed. It is a half plane, so slewing between two such commands keeps it too. */
tango_vec3 tango_steer_round(const guard_step *now, tango_vec3 wanted_mps, double speed_mps) {
    const tango_vec3 v_mps = vec3_level(now->v_mps);
    const tango_vec3 heading = vec3_unit(v_mps);
    const double along_mps = vec3_dot(wanted_mps, heading);
    if (along_mps >= speed_mps || !(vec3_norm(v_mps) > KEEPING_SHARE * speed_mps)) {
        return wanted_mps;
    }
    const double most_mps =
        sqrt(fmax(square(turning_command_mps(now->settings, speed_mps)) - square(speed_mps), 0));
    const double left_mps = vec3_dot(wanted_mps, vec3_left(heading));
    double turn_mps = copysign(most_mps, left_mps);
    if (fabs(left_mps) * speed_mps < most_mps * along_mps) {
        turn_mps = left_mps * speed_mps / along_mps;
    } else if (fabs(left_mps) < -0.2 * along_mps) {
        /* Going straight back, either way is as short: finish the turn that has begun. */
        turn_mps = copysign(most_mps, vec3_dot(now->command_mps, vec3_left(heading)));
    }
    return vec3_add_scaled(vec3_scale(heading, speed_mps), vec3_left(heading), turn_mps);
}
