/* What we tell the autopilot and the ground station. */
#include <string.h>

#include "base/clock.h"
#include "flight/mavlink/autopilot.h"
#include "formats/ned.h"

static const double MAX_SPEED_MPS = 1000; /* past this ArduPilot ignores the setpoint */
static const double MAX_POSITION_M = 1e7;
/* The stream carries no covariance. Both autopilots raise this to their own noise parameters. */
static const float NOMINAL_VARIANCE = 0.0025F;

/* Velocity and yaw rate. Without the yaw rate ArduPilot turns the nose toward the velocity. */
enum {
    VELOCITY_AND_YAW_RATE = POSITION_TARGET_TYPEMASK_X_IGNORE | POSITION_TARGET_TYPEMASK_Y_IGNORE |
                            POSITION_TARGET_TYPEMASK_Z_IGNORE | POSITION_TARGET_TYPEMASK_AX_IGNORE |
                            POSITION_TARGET_TYPEMASK_AY_IGNORE |
                            POSITION_TARGET_TYPEMASK_AZ_IGNORE | POSITION_TARGET_TYPEMASK_YAW_IGNORE
};

static uint32_t uptime_ms(const autopilot *a) {
    return (uint32_t)(uint64_t)((clock_monotonic_s() - a->started_s) * 1e3);
}

/* Forward-left-up to forward-right-down. Subtracting from zero never gives a negative zero. */
static tango_vec3 to_right_down(tango_vec3 v) { return vec3(v.x, 0 - v.y, 0 - v.z); }

bool autopilot_send_velocity(autopilot *a, tango_vec3 v_level_mps, double yaw_rate_radps) {
    const bool sane = vec3_norm(v_level_mps) <= MAX_SPEED_MPS && fabs(yaw_rate_radps) <= 100;
    const tango_vec3 v_mps = to_right_down(sane ? v_level_mps : vec3(0, 0, 0));
    const mavlink_set_position_target_local_ned_t setpoint = {
        .time_boot_ms = uptime_ms(a),
        .target_system = a->system,
        .target_component = a->component,
        .coordinate_frame = MAV_FRAME_BODY_NED,
        .type_mask = VELOCITY_AND_YAW_RATE,
        .vx = (float)v_mps.x,
        .vy = (float)v_mps.y,
        .vz = (float)v_mps.z,
        .yaw_rate = sane ? (float)(0 - yaw_rate_radps) : 0};
    mavlink_message_t message;
    mavlink_msg_set_position_target_local_ned_encode(a->system, AUTOPILOT_OUR_COMPONENT, &message,
                                                     &setpoint);
    return channel_send(a->channel, &message);
}

bool autopilot_send_odometry(autopilot *a, const tango_pose *pose, tango_vec3 rate_body_radps,
                             double at_s, uint32_t resets, int quality) {
    if (!(vec3_norm(pose->p_world_m) <= MAX_POSITION_M && quat_is_usable(pose->q_world_body) &&
          vec3_norm(pose->v_body_mps) <= MAX_SPEED_MPS && vec3_norm(rate_body_radps) <= 1e3)) {
        return false;
    }
    /* The world's east-north-up becomes north-east-down, which is one LOCAL_FRD among many. It is
     * the right one for an estimator that knows north. Each conversion is its own inverse. */
    const tango_quat q = enu_flu_from_ned_frd(quat_unit(pose->q_world_body));
    const tango_vec3 p_m = enu_from_ned(pose->p_world_m);
    const tango_vec3 v_mps = to_right_down(pose->v_body_mps);
    const tango_vec3 rate_radps = to_right_down(rate_body_radps);
    mavlink_odometry_t odometry = {.time_usec = (uint64_t)(at_s * 1e6),
                                   .frame_id = MAV_FRAME_LOCAL_FRD,
                                   .child_frame_id = MAV_FRAME_BODY_FRD,
                                   .x = (float)p_m.x,
                                   .y = (float)p_m.y,
                                   .z = (float)p_m.z,
                                   .q = {(float)q.w, (float)q.x, (float)q.y, (float)q.z},
                                   .vx = (float)v_mps.x,
                                   .vy = (float)v_mps.y,
                                   .vz = (float)v_mps.z,
                                   .rollspeed = (float)rate_radps.x,
                                   .pitchspeed = (float)rate_radps.y,
                                   .yawspeed = (float)rate_radps.z,
                                   .reset_counter = (uint8_t)resets,
                                   .estimator_type = MAV_ESTIMATOR_TYPE_VIO,
                                   .quality = (int8_t)quality};
    for (int row = 0, diagonal = 0; row < 6; diagonal += 6 - row++) {
        odometry.pose_covariance[diagonal] = NOMINAL_VARIANCE;
        odometry.velocity_covariance[diagonal] = NOMINAL_VARIANCE;
    }
    mavlink_message_t message;
    mavlink_msg_odometry_encode(a->system, AUTOPILOT_OUR_COMPONENT, &message, &odometry);
    return channel_send(a->channel, &message);
}

bool autopilot_send_text(autopilot *a, MAV_SEVERITY severity, const char *text) {
    mavlink_statustext_t status = {.severity = (uint8_t)severity};
    memcpy(status.text, text, strnlen(text, sizeof status.text));
    mavlink_message_t message;
    mavlink_msg_statustext_encode(a->system, AUTOPILOT_OUR_COMPONENT, &message, &status);
    return channel_send(a->channel, &message);
}

bool autopilot_send_value(autopilot *a, const char *name, double value) {
    mavlink_named_value_float_t named = {.time_boot_ms = uptime_ms(a), .value = (float)value};
    memcpy(named.name, name, strnlen(name, sizeof named.name));
    mavlink_message_t message;
    mavlink_msg_named_value_float_encode(a->system, AUTOPILOT_OUR_COMPONENT, &message, &named);
    return isfinite(named.value) && channel_send(a->channel, &message);
}

void autopilot_want(autopilot *a, uint32_t message_id, double rate_hz) {
    for (size_t i = 0; i < AUTOPILOT_STREAMS; i++) {
        if (a->streams[i].id == message_id) {
            a->streams[i].rate_hz = rate_hz;
        }
    }
}

bool autopilot_command(autopilot *a, uint16_t command, double first, double second) {
    const mavlink_command_long_t request = {.target_system = a->system,
                                            .target_component = a->component,
                                            .command = command,
                                            .param1 = (float)first,
                                            .param2 = (float)second};
    mavlink_message_t message;
    mavlink_msg_command_long_encode(a->system, AUTOPILOT_OUR_COMPONENT, &message, &request);
    return channel_send(a->channel, &message);
}

bool autopilot_request(autopilot *a, uint32_t message_id, double rate_hz) {
    autopilot_want(a, message_id, rate_hz);
    return autopilot_command(a, MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate_hz);
}
