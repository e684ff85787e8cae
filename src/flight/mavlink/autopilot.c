/* What the autopilot tells us, and keeping it talking. */
#include "flight/mavlink/autopilot.h"

#include <string.h>

#include "base/array.h"
#include "base/clock.h"
#include "math/vec3.h"

static const double ALIVE_S = 3;
static const double ASK_AGAIN_S = 2;
static const double POLL_EVERY_S = 0.1;
enum { COPTER_AUTO = 3, COPTER_GUIDED = 4, USUAL_SYSTEM = 1 };
enum { PX4_OFFBOARD = 6, PX4_MISSION = 4 | 4 << 8 }; /* the main mode, and the sub-mode above it */

bool autopilot_open(autopilot *a, const char *address, fault *f) {
    *a = (autopilot){.channel = channel_open(address, f),
                     .system = USUAL_SYSTEM,
                     .heartbeat_at_s = -INFINITY,
                     .telemetry = telemetry_start(),
                     .started_s = clock_monotonic_s(),
                     .greeted_s = -INFINITY,
                     .heard_at_s = -INFINITY,
                     .poll_answered_at_s = NAN,
                     .landed_at_s = -INFINITY};
    /* PX4 sends CURRENT_MODE on each change, if its rate allows. */
    static const struct {
        uint32_t id;
        autopilot_kind only;
        double rate_hz;
    } streams[AUTOPILOT_STREAMS] = {{MAVLINK_MSG_ID_LOCAL_POSITION_NED, AUTOPILOT_NONE, 10},
                                    {MAVLINK_MSG_ID_ATTITUDE, AUTOPILOT_NONE, 20},
                                    {MAVLINK_MSG_ID_GLOBAL_POSITION_INT, AUTOPILOT_NONE, 5},
                                    {MAVLINK_MSG_ID_RC_CHANNELS, AUTOPILOT_NONE, 20},
                                    {MAVLINK_MSG_ID_SYS_STATUS, AUTOPILOT_NONE, 5},
                                    {MAVLINK_MSG_ID_EXTENDED_SYS_STATE, AUTOPILOT_NONE, 5},
                                    {MAVLINK_MSG_ID_SCALED_PRESSURE, AUTOPILOT_NONE, 10},
                                    {MAVLINK_MSG_ID_SCALED_IMU, AUTOPILOT_ARDUPILOT, 50},
                                    {MAVLINK_MSG_ID_HIGHRES_IMU, AUTOPILOT_PX4, 50},
                                    {MAVLINK_MSG_ID_CURRENT_MODE, AUTOPILOT_PX4, 50},
                                    {MAVLINK_MSG_ID_GPS_RAW_INT, AUTOPILOT_NONE, 5},
                                    {MAVLINK_MSG_ID_EKF_STATUS_REPORT, AUTOPILOT_ARDUPILOT, 5},
                                    {MAVLINK_MSG_ID_ESTIMATOR_STATUS, AUTOPILOT_PX4, 5},
                                    {MAVLINK_MSG_ID_DISTANCE_SENSOR, AUTOPILOT_NONE, 10},
                                    {MAVLINK_MSG_ID_OBSTACLE_DISTANCE, AUTOPILOT_PX4, 5}};
    for (size_t i = 0; i < AUTOPILOT_STREAMS; i++) {
        a->streams[i].id = streams[i].id;
        a->streams[i].only = streams[i].only;
        a->streams[i].rate_hz = streams[i].rate_hz;
        a->streams[i].heard_at_s = -INFINITY;
    }
    return a->channel != NULL;
}

void autopilot_close(autopilot *a) {
    channel_close(a->channel);
    a->channel = NULL;
}

double autopilot_now_s(const autopilot *a) {
    return a->on_its_clock ? a->uptime_s : clock_monotonic_s();
}

bool autopilot_is_alive(const autopilot *a) {
    return autopilot_now_s(a) - a->heartbeat_at_s <= ALIVE_S;
}

autopilot_status autopilot_report(const autopilot *a) {
    const double now_s = autopilot_now_s(a);
    /* Heartbeats alone come too seldom for a silence to mean anything. */
    const bool talkative =
        isfinite(a->telemetry.position_at_s) || isfinite(a->telemetry.attitude_at_s);
    /* If our polls are lost on their way, so are our setpoints, and no heartbeat may show it. */
    const double silence_s =
        fmax(talkative ? now_s - a->heard_at_s : 0, now_s - a->poll_answered_at_s);
    return (autopilot_status){.linked = autopilot_is_alive(a),
                              .px4 = a->kind == AUTOPILOT_PX4 && a->multicopter,
                              .armed = a->armed,
                              .in_mode = a->guided,
                              .own_mission = a->own_mission,
                              .failsafe = a->failsafe,
                              .landed =
                                  now_s - a->landed_at_s <= ALIVE_S ? a->landed : LANDED_UNKNOWN,
                              .selected = a->selected,
                              .silence_s = silence_s,
                              .failsafes = a->failsafes};
}

static void ask_for_streams(autopilot *a, bool all) {
    a->asked_s = clock_monotonic_s();
    for (size_t i = 0; i < AUTOPILOT_STREAMS; i++) {
        const uint32_t id = a->streams[i].id;
        const bool is_imu = id == MAVLINK_MSG_ID_SCALED_IMU || id == MAVLINK_MSG_ID_HIGHRES_IMU;
        const bool wanted =
            (!a->streams[i].only || a->streams[i].only == a->kind) && (!is_imu || a->wants_imu);
        const double overdue_s =
            id == MAVLINK_MSG_ID_CURRENT_MODE ? 1 : fmax(3 / a->streams[i].rate_hz, 0.25);
        if (wanted && (all || autopilot_now_s(a) - a->streams[i].heard_at_s > overdue_s)) {
            autopilot_request(a, id, a->streams[i].rate_hz);
        }
    }
}

static void keep_talking(autopilot *a) {
    const double wall_s = clock_monotonic_s();
    const bool alive = autopilot_is_alive(a);
    /* A peer on udpout learns of us only from what we send. */
    if (wall_s - a->greeted_s >= (alive ? 1 : 0.25) && !(alive && a->faulted)) {
        a->greeted_s = wall_s;
        mavlink_message_t message;
        mavlink_msg_heartbeat_pack(a->system, AUTOPILOT_OUR_COMPONENT, &message,
                                   MAV_TYPE_ONBOARD_CONTROLLER, MAV_AUTOPILOT_INVALID, 0, 0,
                                   MAV_STATE_ACTIVE);
        channel_send(a->channel, &message);
    }
    if (alive && wall_s - a->asked_s >= ASK_AGAIN_S) {
        ask_for_streams(a, false);
    }
    /* Many builds of PX4 lack CURRENT_MODE, and it refuses to stream heartbeats faster. One a
     * second would miss a short failsafe, so in Offboard we ask for each. */
    const bool polls =
        alive && a->kind == AUTOPILOT_PX4 && a->armed && a->guided && !a->tells_current_mode;
    if (!polls) {
        a->poll_answered_at_s = NAN;
    } else if (fabs(autopilot_now_s(a) - a->polled_s) >= POLL_EVERY_S) {
        a->polled_s = autopilot_now_s(a);
        autopilot_command(a, MAV_CMD_REQUEST_MESSAGE, MAVLINK_MSG_ID_HEARTBEAT, 0);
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

static bool is_offboard(uint32_t custom_mode) { return (custom_mode >> 16 & 0xFF) == PX4_OFFBOARD; }

static void count_failsafe(autopilot *a, bool overridden) {
    a->failsafes += overridden && !a->overridden;
    a->overridden = overridden;
}

static void take_heartbeat(autopilot *a, const mavlink_message_t *message, double now_s) {
    mavlink_heartbeat_t beat;
    mavlink_msg_heartbeat_decode(message, &beat);
    channel_answer_sender(a->channel);
    if (!autopilot_is_alive(a)) {
        ask_for_streams(a, true);
    }
    a->heartbeat_at_s = now_s;
    a->armed = (beat.base_mode & MAV_MODE_FLAG_SAFETY_ARMED) != 0;
    a->multicopter = is_multicopter(beat.type);
    a->guided = a->multicopter && (a->kind == AUTOPILOT_PX4 ? is_offboard(beat.custom_mode)
                                                            : beat.custom_mode == COPTER_GUIDED);
    a->own_mission = a->kind == AUTOPILOT_PX4 ? beat.custom_mode >> 16 == PX4_MISSION
                                              : beat.custom_mode == COPTER_AUTO;
    a->failsafe = beat.system_status >= MAV_STATE_CRITICAL;
    count_failsafe(a, a->failsafe);
    /* Outside a failsafe the mode is the one selected, and CURRENT_MODE may lag behind. */
    if (!a->failsafe) {
        a->selected = SELECTED_UNKNOWN;
    }
}

static void take_current_mode(autopilot *a, const mavlink_message_t *message) {
    mavlink_current_mode_t mode;
    mavlink_msg_current_mode_decode(message, &mode);
    if (a->kind != AUTOPILOT_PX4 || mode.intended_custom_mode == 0) {
        return;
    }
    a->tells_current_mode = true;
    a->guided = is_offboard(mode.custom_mode);
    a->selected = is_offboard(mode.intended_custom_mode) ? SELECTED_OURS : SELECTED_OTHER;
    count_failsafe(a, a->selected == SELECTED_OURS && !a->guided);
    /* The heartbeat's flag may be a second old. */
    a->failsafe = mode.custom_mode != mode.intended_custom_mode;
}

static landed_state landed_state_of(const mavlink_message_t *message) {
    switch (mavlink_msg_extended_sys_state_get_landed_state(message)) {
    case MAV_LANDED_STATE_ON_GROUND:
        return LANDED_ON_GROUND;
    case MAV_LANDED_STATE_IN_AIR:
        return LANDED_IN_AIR;
    case MAV_LANDED_STATE_TAKEOFF:
    case MAV_LANDED_STATE_LANDING:
        return LANDED_IN_TRANSITION;
    default:
        return LANDED_UNKNOWN;
    }
}

static void answer_timesync(autopilot *a, const mavlink_message_t *message, double now_s) {
    mavlink_timesync_t sync;
    mavlink_msg_timesync_decode(message, &sync);
    const bool for_us =
        (sync.target_system == 0 || sync.target_system == a->system) &&
        (sync.target_component == 0 || sync.target_component == AUTOPILOT_OUR_COMPONENT);
    if (sync.tc1 == 0 && for_us) {
        sync.target_system = message->sysid;
        sync.target_component = message->compid;
        sync.tc1 = (int64_t)(now_s * 1e9);
        mavlink_message_t answer;
        mavlink_msg_timesync_encode(a->system, AUTOPILOT_OUR_COMPONENT, &answer, &sync);
        channel_send(a->channel, &answer);
    }
}

/* Streams are stamped a little apart, so only a large step back is a reboot. */
static void take_uptime(autopilot *a, double uptime_s) {
    if (uptime_s > a->uptime_s || (uptime_s > 0 && uptime_s < a->uptime_s - ALIVE_S)) {
        a->uptime_s = uptime_s;
    }
}

static void take(autopilot *a, const mavlink_message_t *message) {
    take_uptime(a, telemetry_uptime_s(message));
    const double now_s = autopilot_now_s(a);
    a->heard_at_s = now_s;
    for (size_t i = 0; i < AUTOPILOT_STREAMS; i++) {
        if (a->streams[i].id == message->msgid) {
            a->streams[i].heard_at_s = now_s;
        }
    }
    telemetry_take(&a->telemetry, message, now_s);
    switch (message->msgid) {
    case MAVLINK_MSG_ID_HEARTBEAT:
        take_heartbeat(a, message, now_s);
        break;
    case MAVLINK_MSG_ID_CURRENT_MODE:
        take_current_mode(a, message);
        break;
    case MAVLINK_MSG_ID_EXTENDED_SYS_STATE:
        a->landed = landed_state_of(message);
        a->landed_at_s = now_s;
        break;
    case MAVLINK_MSG_ID_COMMAND_ACK:
        if (mavlink_msg_command_ack_get_command(message) == MAV_CMD_REQUEST_MESSAGE) {
            a->poll_answered_at_s = now_s;
        }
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
            take(a, message);
            return true;
        }
    }
    keep_talking(a);
    return false;
}
