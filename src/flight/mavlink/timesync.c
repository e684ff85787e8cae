#include "flight/mavlink/timesync.h"

#include <math.h>

static const double MAX_DRIFT = 1e-4; /* between two crystals */
static const double FIRST_INTERVAL_S = 0.045, INTERVAL_S = 0.25;
enum { FIRST_REQUESTS = 40 };

void timesync_ask(timesync *t, autopilot *a, double now_s) {
    if (now_s - t->asked_s < (t->requests < FIRST_REQUESTS ? FIRST_INTERVAL_S : INTERVAL_S)) {
        return;
    }
    const mavlink_timesync_t request = {
        .ts1 = llround(now_s * 1e9), .target_system = a->system, .target_component = a->component};
    t->asked_s = now_s;
    t->asked_ns[t->requests++ % TIMESYNC_OUTSTANDING] = request.ts1;
    mavlink_message_t message;
    mavlink_msg_timesync_encode(a->system, AUTOPILOT_OUR_COMPONENT, &message, &request);
    channel_send(a->channel, &message);
}

static bool was_asked(timesync *t, int64_t ts1) {
    for (size_t i = 0; ts1 != 0 && i < TIMESYNC_OUTSTANDING; i++) {
        if (t->asked_ns[i] == ts1) {
            t->asked_ns[i] = 0;
            return true;
        }
    }
    return false;
}

void timesync_take(timesync *t, const mavlink_message_t *message, double now_s) {
    if (message->msgid != MAVLINK_MSG_ID_TIMESYNC) {
        return;
    }
    mavlink_timesync_t answer;
    mavlink_msg_timesync_decode(message, &answer);
    if (answer.tc1 == 0 || !was_asked(t, answer.ts1)) {
        return;
    }
    t->round_trip_s = now_s - 1e-9 * (double)answer.ts1;
    const double error_s = t->round_trip_s / 2;
    const double offset_s = now_s - error_s - 1e-9 * (double)answer.tc1;
    const double aged_error_s = t->error_s + MAX_DRIFT * (now_s - t->measured_s);
    /* If both cannot be right, the autopilot has restarted. */
    if (!t->known || error_s <= aged_error_s ||
        fabs(offset_s - t->offset_s) > error_s + aged_error_s) {
        t->known = true;
        t->offset_s = offset_s;
        t->error_s = error_s;
        t->measured_s = now_s;
    }
}
