/* What we tell the autopilot and the ground station. */
#include <string.h>

#include "base/clock.h"
#include "flight/mavlink/autopilot.h"
#include "formats/ned.h"

static const double MAX_SPEED_MPS = 1000; /* past this ArduPilot ignores the setpoint */
static const double MAX_POSITION_M = 1e7;
/* For an estimator that gives none. Both autopilots raise it to their own noise parameters. */
static const float NOMINAL_VARIANCE = 0.0025F;
enum { QUALITY_GOOD = 100, QUALITY_DEGRADED = 50 };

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

static double variance_along(const double covariance[3][3], tango_vec3 axis) {
    const double u[3] = {axis.x, axis.y, axis.z};
    double sum = 0;
    for (int i = 0; i < 9; i++) {
        sum += u[i / 3] * covariance[i / 3][i % 3] * u[i % 3];
    }
    return sum;
}

/* The message holds the upper triangle, of which both autopilots read only the diagonal. */
static void put_variances(const double variances[6], float triangle[21]) {
    for (int row = 0, diagonal = 0; row < 6; diagonal += 6 - row++) {
        const bool given = variances[row] > 0 && variances[row] <= MAX_POSITION_M;
        triangle[diagonal] = given ? (float)variances[row] : NOMINAL_VARIANCE;
    }
}

static void put_covariance(const odometry_sample *sample, mavlink_odometry_t *odometry) {
    const estimate_covariance *c = &sample->covariance;
    const tango_quat q = quat_unit(sample->pose.q_world_body);
    const double tilt_rad2 = (c->pose[0][0] + c->pose[1][1]) / 2;
    const double pose[6] = {c->pose[4][4], c->pose[3][3], c->pose[5][5],
                            tilt_rad2,     tilt_rad2,     c->pose[2][2]};
    const double velocity[6] = {variance_along(c->velocity, quat_rotate(q, vec3(1, 0, 0))),
                                variance_along(c->velocity, quat_rotate(q, vec3(0, 1, 0))),
                                variance_along(c->velocity, quat_rotate(q, vec3(0, 0, 1)))};
    float triangles[2][21] = {{0}};
    put_variances(pose, triangles[0]);
    put_variances(velocity, triangles[1]);
    memcpy(odometry->pose_covariance, triangles[0], sizeof triangles[0]);
    memcpy(odometry->velocity_covariance, triangles[1], sizeof triangles[1]);
}

bool autopilot_send_odometry(autopilot *a, const odometry_sample *sample) {
    const tango_pose *pose = &sample->pose;
    const tango_vec3 rate_body_radps = sample->rate_body_radps;
    if (!(vec3_norm(pose->p_world_m) <= MAX_POSITION_M && quat_is_usable(pose->q_world_body) &&
          vec3_norm(pose->v_body_mps) <= MAX_SPEED_MPS && vec3_norm(rate_body_radps) <= 1e3)) {
        return false;
    }
    /* PX4 would turn LOCAL_FRD by its compass, and so undo the north that we learnt. ArduPilot
     * takes no other frame, and turns nothing. */
    const bool is_ned = sample->aligned && a->kind == AUTOPILOT_PX4;
    /* East-north-up becomes north-east-down. Each conversion is its own inverse. */
    const tango_quat q = enu_flu_from_ned_frd(quat_unit(pose->q_world_body));
    const tango_vec3 p_m = enu_from_ned(pose->p_world_m);
    const tango_vec3 v_mps = to_right_down(pose->v_body_mps);
    const tango_vec3 rate_radps = to_right_down(rate_body_radps);
    mavlink_odometry_t odometry = {.time_usec = (uint64_t)(sample->at_s * 1e6),
                                   .frame_id = is_ned ? MAV_FRAME_LOCAL_NED : MAV_FRAME_LOCAL_FRD,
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
                                   .reset_counter = (uint8_t)sample->resets,
                                   .estimator_type = MAV_ESTIMATOR_TYPE_VIO,
                                   .quality = sample->health == HEALTH_GOOD ? QUALITY_GOOD
                                                                            : QUALITY_DEGRADED};
    put_covariance(sample, &odometry);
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
