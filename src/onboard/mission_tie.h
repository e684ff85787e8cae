/* The tie: where a mission's frame lies in the estimator's, whose origin and heading are its own.
 * Both frames have z up. */
#ifndef TANGO_ONBOARD_MISSION_TIE_H
#define TANGO_ONBOARD_MISSION_TIE_H

#include "math/rotation.h"

typedef struct {
    tango_vec3 origin_world_m;
    double heading_rad; /* of the mission's x axis, from the estimator's, to the left */
} mission_tie;

/* From one moment, known in both frames. */
static inline mission_tie mission_tie_between(const tango_pose *estimated,
                                              const tango_pose *in_mission) {
    const double heading_rad =
        quat_yaw(quat_mul(estimated->q_world_body, quat_inverse(in_mission->q_world_body)));
    return (mission_tie){
        vec3_sub(estimated->p_world_m, vec3_rotate_z(in_mission->p_world_m, heading_rad)),
        heading_rad};
}

/* An estimated pose, in the mission's frame. */
static inline tango_pose mission_tie_undo(mission_tie tie, tango_pose pose) {
    pose.p_world_m = vec3_rotate_z(vec3_sub(pose.p_world_m, tie.origin_world_m), -tie.heading_rad);
    pose.q_world_body = quat_mul(quat_from_yaw(-tie.heading_rad), pose.q_world_body);
    return pose;
}

#endif
