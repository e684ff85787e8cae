/* How the estimator's frame lies in the true world. Both have z up. */
#ifndef TANGO_SIM_ONBOARD_WORLD_TIE_H
#define TANGO_SIM_ONBOARD_WORLD_TIE_H

#include "math/rotation.h"

/* p_estimate = turn(yaw) p_true + shift. Zero for an estimator that was started from the truth. */
typedef struct {
    double yaw_rad;
    tango_vec3 shift_m;
} world_tie;

/* From one moment, known in both frames. */
static inline world_tie world_tie_between(const tango_pose *estimate, const tango_pose *truth) {
    const double yaw_rad =
        quat_yaw(quat_mul(estimate->q_world_body, quat_inverse(truth->q_world_body)));
    return (world_tie){yaw_rad,
                       vec3_sub(estimate->p_world_m, vec3_rotate_z(truth->p_world_m, yaw_rad))};
}

/* An estimated pose in the true world's axes. */
static inline tango_pose world_tie_undo(world_tie tie, tango_pose pose) {
    pose.p_world_m = vec3_rotate_z(vec3_sub(pose.p_world_m, tie.shift_m), -tie.yaw_rad);
    pose.q_world_body = quat_mul(quat_from_yaw(-tie.yaw_rad), pose.q_world_body);
    return pose;
}

#endif
