#include "flight/loop/odometry_link.h"

enum { SET_EKF_SOURCE_SET = 42007, TRIES_BEFORE_WARNING = 4 }; /* of ArduPilot's own dialect */
static const double RETRY_S = 0.5;

frame_choice odometry_frame_for(const preflight *p, const autopilot *a) {
    if (a->telemetry.gps.had_fix && preflight_uses_gps(p)) {
        return FRAME_OF_AUTOPILOT;
    }
    if (!preflight_has_sources(p)) {
        return FRAME_UNDECIDED;
    }
    const unsigned aided = preflight_aided(p);
    const bool steers_by_compass = (aided & AIDED_POSITION) && !(aided & AIDED_HEADING);
    /* A receiver that has no fix yet may find one in flight. */
    const bool awaits_gps = a->telemetry.gps.fitted && preflight_uses_gps(p);
    return steers_by_compass || awaits_gps ? FRAME_OF_AUTOPILOT : FRAME_OF_ESTIMATOR;
}

void source_command_step(source_command *c, autopilot *a, const preflight *p,
                         const onboard_output *out, double now_s) {
    const int gps_set = preflight_gps_set(p);
    const int vision_set = preflight_vision_set(p);
    if (a->kind != AUTOPILOT_ARDUPILOT || !autopilot_is_alive(a) || !gps_set || !vision_set) {
        return;
    }
    const odometry_status *odometry = &out->odometry;
    const position_source chosen = source_switch_step(&c->choice, odometry, now_s);
    c->stranded = a->armed && a->telemetry.gps.had_fix && !odometry->gps_good &&
                  !odometry->can_take_over && chosen != SOURCE_IS_ODOMETRY;
    if (chosen != c->asked) {
        *c = (source_command){.choice = c->choice, .asked = chosen, .asked_s = -INFINITY};
    }
    /* An unanswered command is not repeated for an estimate that has since failed. */
    const bool allowed = chosen == SOURCE_IS_GPS || odometry->can_take_over;
    if (chosen != c->accepted && allowed && fabs(now_s - c->asked_s) >= RETRY_S) {
        c->refused = c->refused || c->tries >= TRIES_BEFORE_WARNING;
        c->tries += !c->refused;
        c->asked_s = now_s;
        autopilot_command(a, SET_EKF_SOURCE_SET, chosen == SOURCE_IS_GPS ? gps_set : vision_set, 0);
    }
}

void source_command_take(source_command *c, const mavlink_message_t *message) {
    if (message->msgid == MAVLINK_MSG_ID_COMMAND_ACK && c->tries > 0 &&
        mavlink_msg_command_ack_get_command(message) == SET_EKF_SOURCE_SET &&
        mavlink_msg_command_ack_get_result(message) == MAV_RESULT_ACCEPTED) {
        c->accepted = c->asked;
        c->refused = false;
    }
}
