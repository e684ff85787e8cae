/* What the autopilot tells us, and keeping it talking. */
#include "flight/mavlink/autopilot.h"

#include <string.h>

#include "base/array.h"
#include "base/clock.h"
#include "math/vec3.h"

static const double ALIVE_S = 3;
static const double ASK_AGAIN_S = 2;
enum { COPTER_GUIDED = 4, PX4_OFFBOARD = 6, USUAL_SYSTEM = 1 };

bool autopilot_open(autopilot *a, const char *address, fault *f) {
    *a = (autopilot){.channel = channel_open(address, f),
                     .system = USUAL_SYSTEM,
                     .heartbeat_at_s = -INFINITY,
                     .fix.yaw_rad = NAN,
                     .position_at_s = -INFINITY,
                     .attitude_at_s = -INFINITY,
                     .place_at_s = -INFINITY,
                     .rc_at_s = -INFINITY,
                     .started_s = clock_monotonic_s(),
                     .greeted_s = -INFINITY,
                     .streams = {{MAVLINK_MSG_ID_LOCAL_POSITION_NED, 10, -INFINITY},
                                 {MAVLINK_MSG_ID_ATTITUDE, 10, -INFINITY},
                                 {MAVLINK_MSG_ID_GLOBAL_POSITION_INT, 5, -INFINITY},
                                 {MAVLINK_MSG_ID_RC_CHANNELS, 20, -INFINITY},
                                 {MAVLINK_MSG_ID_SYS_STATUS, 5, -INFINITY},
                                 {MAVLINK_MSG_ID_EXTENDED_SYS_STATE, 2, -INFINITY}}};
    return a->channel != NULL;
}

void autopilot_close(autopilot *a) {
    channel_close(a->channel);
    a->channel = NULL;
}

bool autopilot_is_alive(const autopilot *a) {
    return clock_monotonic_s() - a->heartbeat_at_s <= ALIVE_S;
}

static void ask_for_streams(autopilot *a, bool all, double now_s) {
    a->asked_s = now_s;
    for (size_t i = 0; i < AUTOPILOT_STREAMS; i++) {
        const double overdue_s = fmax(3 / a->streams[i].rate_hz, 0.25);
        if (all || now_s - a->streams[i].heard_at_s > overdue_s) {
            autopilot_request(a, a->streams[i].id, a->streams[i].rate_hz);
        }
    }
}

static void keep_talking(autopilot *a, double now_s) {
    const bool alive = autopilot_is_alive(a);
    /* A peer on udpout learns of us only from what we send. */
    if (now_s - a->greeted_s >= (alive ? 1 : 0.25) && !(alive && a->faulted)) {
        a->greeted_s = now_s;
        mavlink_message_t message;
        mavlink_msg_heartbeat_pack(a->system, AUTOPILOT_OUR_COMPONENT, &message,
                                   MAV_TYPE_ONBOARD_CONTROLLER, MAV_AUTOPILOT_INVALID, 0, 0,
                                   MAV_STATE_ACTIVE);
        channel_send(a->channel, &message);
    }
    if (alive && now_s - a->asked_s >= ASK_AGAIN_S) {
        ask_for_streams(a, false, now_s);
    }
}

static autopilot_kind kind_of(const mavlink_message_t *message) {
    if (message->msgid != MAVLINK_MSG_ID_HEARTBEAT ||
        mavlink_msg_heartbeat_get_type(message) == MAV_TYPE_GCS) {
        return AUTOPILOT_NONE;
    }
    const uint8_t make = mavlink_msg_heartbeat_get_autopilot(message);
    if (make == MAV_AUTOPILOT_ARDUPILOTMEGA) {
        return AUTOPILOT_ARDUPILOT;
    }
    return make == MAV_AUTOPILOT_PX4 ? AUTOPILOT_PX4 : AUTOPILOT_NONE;
}

/* Mode numbers differ between vehicles: a copter's GUIDED is a plane's ACRO. */
static bool is_multicopter(uint8_t type) {
    static const uint8_t types[] = {
        MAV_TYPE_QUADROTOR,   MAV_TYPE_COAXIAL,   MAV_TYPE_HELICOPTER,
        MAV_TYPE_HEXAROTOR,   MAV_TYPE_OCTOROTOR, MAV_TYPE_TRICOPTER,
        MAV_TYPE_DODECAROTOR, MAV_TYPE_DECAROTOR, MAV_TYPE_GENERIC_MULTIROTOR};
    return memchr(types, type, COUNT_OF(types)) != NULL;
}

static void take_heartbeat(autopilot *a, const mavlink_message_t *message, double now_s) {
    mavlink_heartbeat_t beat;
    mavlink_msg_heartbeat_decode(message, &beat);
    channel_answer_sender(a->channel);
    if (!autopilot_is_alive(a)) {
        ask_for_streams(a, true, now_s);
    }
    a->heartbeat_at_s = now_s;
    a->armed = (beat.base_mode & MAV_MODE_FLAG_SAFETY_ARMED) != 0;
    a->multicopter = is_multicopter(beat.type);
    a->guided = a->multicopter &&
                (a->kind == AUTOPILOT_PX4 ? (beat.custom_mode >> 16 & 0xFF) == PX4_OFFBOARD
                                          : beat.custom_mode == COPTER_GUIDED);
}

static tango_vec3 from_north_east_down(double north, double east, double down) {
    return vec3(east, north, -down);
}

static void take_local_position(autopilot *a, const mavlink_message_t *message, double now_s) {
    mavlink_local_position_ned_t local;
    mavlink_msg_local_position_ned_decode(message, &local);
    const tango_vec3 p_m = from_north_east_down(local.x, local.y, local.z);
    const tango_vec3 v_mps = from_north_east_down(local.vx, local.vy, local.vz);
    if (vec3_is_finite(p_m)) {
        a->fix.p_local_m = p_m;
        a->fix.v_local_mps = vec3_is_finite(v_mps) ? v_mps : vec3(0, 0, 0);
        a->position_at_s = now_s;
        a->has_local_position = true;
    }
}

static void take_place(autopilot *a, const mavlink_message_t *message, double now_s) {
    mavlink_global_position_int_t global;
    mavlink_msg_global_position_int_decode(message, &global);
    const geo_point place = {global.lat * 1e-7, global.lon * 1e-7, global.alt * 1e-3};
    /* ArduPilot sends zeros until it knows where it is. */
    if ((global.lat == 0 && global.lon == 0) || !geo_is_valid(place)) {
        return;
    }
    if (isinf(a->place_at_s)) {
        a->first_place = place;
    }
    a->place = place;
    a->above_home_m = global.relative_alt * 1e-3;
    a->place_at_s = now_s;
    if (!a->has_local_position) {
        a->fix.p_local_m = geo_to_world(a->first_place, place);
        a->fix.p_local_m.z = a->above_home_m;
        a->fix.v_local_mps =
            vec3_scale(from_north_east_down(global.vx, global.vy, global.vz), 0.01);
        a->position_at_s = now_s;
    }
}

static void take_attitude(autopilot *a, const mavlink_message_t *message, double now_s) {
    const double from_north_rad = mavlink_msg_attitude_get_yaw(message);
    if (isfinite(from_north_rad)) {
        a->fix.yaw_rad = wrap_angle(PI / 2 - from_north_rad);
        a->attitude_at_s = now_s;
    }
}

static void take_sticks(autopilot *a, const mavlink_message_t *message, double now_s) {
    mavlink_rc_channels_t rc;
    mavlink_msg_rc_channels_decode(message, &rc);
    const uint16_t pulses_us[AUTOPILOT_RC_CHANNELS] = {
        rc.chan1_raw,  rc.chan2_raw,  rc.chan3_raw,  rc.chan4_raw,  rc.chan5_raw,  rc.chan6_raw,
        rc.chan7_raw,  rc.chan8_raw,  rc.chan9_raw,  rc.chan10_raw, rc.chan11_raw, rc.chan12_raw,
        rc.chan13_raw, rc.chan14_raw, rc.chan15_raw, rc.chan16_raw, rc.chan17_raw, rc.chan18_raw};
    for (size_t i = 0; i < AUTOPILOT_RC_CHANNELS; i++) {
        a->rc_us[i] = i < rc.chancount && pulses_us[i] != UINT16_MAX ? pulses_us[i] : 0;
    }
    a->rc_at_s = now_s;
}

/* After loss of the radio ArduPilot may go on sending the last sticks; only this bit tells. */
static void take_health(autopilot *a, const mavlink_message_t *message) {
    mavlink_sys_status_t status;
    mavlink_msg_sys_status_decode(message, &status);
    const uint32_t radio = MAV_SYS_STATUS_SENSOR_RC_RECEIVER;
    const bool healthy = (status.onboard_control_sensors_health & radio) != 0;
    a->has_radio = a->has_radio || healthy || (status.onboard_control_sensors_present & radio);
    a->rc_failed = a->has_radio && !healthy;
}

static void take_landed_state(autopilot *a, const mavlink_message_t *message) {
    const uint8_t state = mavlink_msg_extended_sys_state_get_landed_state(message);
    a->landed = state == MAV_LANDED_STATE_ON_GROUND;
    a->taking_off_or_landing =
        state == MAV_LANDED_STATE_TAKEOFF || state == MAV_LANDED_STATE_LANDING;
}

static void answer_timesync(autopilot *a, const mavlink_message_t *message, double now_s) {
    mavlink_timesync_t sync;
    mavlink_msg_timesync_decode(message, &sync);
    if (sync.tc1 == 0) {
        sync.tc1 = (int64_t)(now_s * 1e9);
        mavlink_message_t answer;
        mavlink_msg_timesync_encode(a->system, AUTOPILOT_OUR_COMPONENT, &answer, &sync);
        channel_send(a->channel, &answer);
    }
}

static void take(autopilot *a, const mavlink_message_t *message, double now_s) {
    for (size_t i = 0; i < AUTOPILOT_STREAMS; i++) {
        if (a->streams[i].id == message->msgid) {
            a->streams[i].heard_at_s = now_s;
        }
    }
    switch (message->msgid) {
    case MAVLINK_MSG_ID_HEARTBEAT:
        take_heartbeat(a, message, now_s);
        break;
    case MAVLINK_MSG_ID_LOCAL_POSITION_NED:
        take_local_position(a, message, now_s);
        break;
    case MAVLINK_MSG_ID_GLOBAL_POSITION_INT:
        take_place(a, message, now_s);
        break;
    case MAVLINK_MSG_ID_ATTITUDE:
        take_attitude(a, message, now_s);
        break;
    case MAVLINK_MSG_ID_RC_CHANNELS:
        take_sticks(a, message, now_s);
        break;
    case MAVLINK_MSG_ID_SYS_STATUS:
        take_health(a, message);
        break;
    case MAVLINK_MSG_ID_EXTENDED_SYS_STATE:
        take_landed_state(a, message);
        break;
    case MAVLINK_MSG_ID_TIMESYNC:
        answer_timesync(a, message, now_s);
        break;
    default:
        break;
    }
}

static bool is_from_autopilot(autopilot *a, const mavlink_message_t *message) {
    const autopilot_kind kind = kind_of(message);
    /* An antenna tracker or a gimbal may call itself ArduPilot too, and yields to a multicopter. */
    if (kind && !a->multicopter && (!a->wanted_system || a->wanted_system == message->sysid) &&
        (!a->kind || is_multicopter(mavlink_msg_heartbeat_get_type(message)))) {
        a->kind = kind;
        a->system = message->sysid;
        a->component = message->compid;
        a->heartbeat_at_s = -INFINITY;
    }
    return a->kind && message->sysid == a->system && message->compid == a->component &&
           (message->msgid == MAVLINK_MSG_ID_HEARTBEAT ? kind == a->kind : a->multicopter);
}

bool autopilot_receive(autopilot *a, mavlink_message_t *message) {
    /* Bounded, so that the traffic of other systems cannot hold up the caller's loop. */
    enum { MAX_FOREIGN = 256 };
    for (int i = 0; i < MAX_FOREIGN && channel_receive(a->channel, message); i++) {
        if (is_from_autopilot(a, message)) {
            take(a, message, clock_monotonic_s());
            return true;
        }
    }
    keep_talking(a, clock_monotonic_s());
    return false;
}
