#include "flight/loop/odometry.h"

#include "math/rotation.h"

static const double MIN_INTERVAL_S = 0.0195; /* ArduPilot drops more than 50 a second */
static const double MAX_CLOCK_DRIFT = 1e-3;
static const double MAX_JITTER_S = 0.1;
static const double MAX_GAP_S = 1;
enum { QUALITY_GOOD = 100, QUALITY_DEGRADED = 50 };

void odometry_forward(odometry_relay *relay, autopilot *a, const tango_pose *pose, double arrived_s,
                      uint32_t jumps, estimate_health health) {
    const tango_pose last = relay->last;
    const double dt_s = pose->t_s - last.t_s;
    const bool same_frame = relay->has_last && jumps == relay->jumps;
    if ((same_frame && dt_s <= 0) || health == HEALTH_LOST) {
        return;
    }
    const bool follows = same_frame && dt_s <= MAX_GAP_S;
    const double offset_s = arrived_s - pose->t_s;
    relay->clock_offset_s = follows ? clamp(relay->clock_offset_s + MAX_CLOCK_DRIFT * dt_s,
                                            offset_s - MAX_JITTER_S, offset_s)
                                    : offset_s;
    relay->has_last = true;
    relay->last = *pose;
    relay->jumps = jumps;

    /* Stamps keep the spacing of the camera's frames, not that of their arrival. */
    const double at_s = pose->t_s + relay->clock_offset_s;
    if (!follows || at_s - relay->sent_s < MIN_INTERVAL_S) {
        return;
    }
    tango_pose moving = *pose;
    if (!pose->has_velocity) {
        moving.v_body_mps = quat_unrotate(
            pose->q_world_body, vec3_scale(vec3_sub(pose->p_world_m, last.p_world_m), 1 / dt_s));
    }
    const tango_vec3 turn_rad =
        quat_log(quat_mul(quat_inverse(last.q_world_body), pose->q_world_body));
    autopilot_send_odometry(a, &moving, vec3_scale(turn_rad, 1 / dt_s), at_s, jumps,
                            health == HEALTH_GOOD ? QUALITY_GOOD : QUALITY_DEGRADED);
    relay->sent_s = at_s;
}
