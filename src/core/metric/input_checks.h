/* Tests on poses and commands that the library and the code round it must agree on. */
#ifndef TANGO_CORE_METRIC_INPUT_CHECKS_H
#define TANGO_CORE_METRIC_INPUT_CHECKS_H

#include "math/rotation.h"

/* Larger times, positions and velocities count as not finite, so that no product overflows. */
#define MAX_MAGNITUDE 1e15
/* Poses closer in time than this count as repeated. */
#define SAME_TIME_S 1e-9
/* A slower command is a zero command: sticks and planners never give an exact zero. */
#define ZERO_COMMAND_MPS 0.1

static inline bool vec3_is_usable(tango_vec3 a) {
    return vec3_dot(a, a) < MAX_MAGNITUDE * MAX_MAGNITUDE;
}

static inline bool pose_is_usable(const tango_pose *pose) {
    return fabs(pose->t_s) < MAX_MAGNITUDE && vec3_is_usable(pose->p_world_m) &&
           quat_is_usable(pose->q_world_body) &&
           (!pose->has_velocity || vec3_is_usable(pose->v_body_mps));
}

/* guard moves only horizontally, so it asks this of vec3_level(command). */
static inline bool command_is_zero(tango_vec3 v_mps) {
    return vec3_dot(v_mps, v_mps) <= square(ZERO_COMMAND_MPS);
}

#endif
