#include "onboard/odometry_relay.h"

#include "math/rotation.h"

static const double MIN_INTERVAL_S = 0.0195; /* ArduPilot drops more than 50 a second */
static const double MAX_GAP_S = 1;

bool odometry_relay_add(odometry_relay *relay, const estimate_frame *estimate, double at_s,
                        uint32_t jumps) {
    tango_pose pose = estimate->frame.pose;
    const tango_pose last = relay->last;
    const double dt_s = pose.t_s - last.t_s;
    const bool follows = relay->has_last && jumps == relay->jumps && dt_s <= MAX_GAP_S;
    if (estimate->health == HEALTH_LOST) {
        return false;
    }
    relay->has_last = true;
    relay->last = pose;
    relay->jumps = jumps;
    if (!follows || fabs(at_s - relay->sample.at_s) < MIN_INTERVAL_S) {
        return false;
    }
    if (!pose.has_velocity) {
        pose.has_velocity = true;
        pose.v_body_mps = quat_unrotate(
            pose.q_world_body, vec3_scale(vec3_sub(pose.p_world_m, last.p_world_m), 1 / dt_s));
    }
    const tango_vec3 turn_rad =
        quat_log(quat_mul(quat_inverse(last.q_world_body), pose.q_world_body));
    relay->sample = (odometry_sample){.at_s = at_s,
                                      .pose = pose,
                                      .rate_body_radps = vec3_scale(turn_rad, 1 / dt_s),
                                      .covariance = estimate->covariance,
                                      .resets = jumps,
                                      .health = estimate->health};
    return true;
}
