#include "flight/mavlink/preflight.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"

static const double RETRY_S = 1;
static const double REFRESH_S = 10; /* a pilot mends a parameter while we run */
enum { TRIES = 3, NAME_SIZE = 16, EXTERNAL_NAV = 6 };

typedef enum { ALWAYS, WITH_STICKS, WITH_ODOMETRY } relevance;

/* A parameter is safe from `low` to `high`, or with the bits `set` set and `clear` clear. One
 * without advice is only read. */
typedef struct {
    const char *name;
    const char *advice;
    double low, high;
    int set, clear;
    autopilot_kind kind;
    relevance when;
    bool optional; /* some versions lack it */
    unsigned aids; /* ArduPilot: what a source of EXTERNAL_NAV here is used for */
} parameter_rule;

#define COPTER(name_, ...)                                                                         \
    { .kind = AUTOPILOT_ARDUPILOT, .name = name_, __VA_ARGS__ }
#define PX4(name_, ...)                                                                            \
    { .kind = AUTOPILOT_PX4, .name = name_, __VA_ARGS__ }
#define SOURCE(name, part) COPTER(name, .optional = true, .aids = (part))
#define SOURCE_SET(prefix)                                                                         \
    SOURCE(prefix "POSXY", AIDED_POSITION), SOURCE(prefix "VELXY", AIDED_POSITION),                \
        SOURCE(prefix "POSZ", AIDED_HEIGHT), SOURCE(prefix "VELZ", AIDED_HEIGHT),                  \
        SOURCE(prefix "YAW", AIDED_HEADING)

static const parameter_rule rules[] = {
    COPTER("GUID_TIMEOUT", .advice = "set 0.5", .low = 0.2, .high = 1),
    COPTER("FS_THR_ENABLE", .advice = "enable it", .low = 1, .high = INFINITY),
    COPTER("FENCE_ENABLE", .advice = "set a geofence", .low = 1, .high = INFINITY),
    COPTER("GUID_OPTIONS", .advice = "add 4", .set = 4, .when = WITH_STICKS),
    COPTER("VISO_TYPE", .advice = "set 1", .low = 1, .high = 1, .when = WITH_ODOMETRY),
    SOURCE_SET("EK3_SRC1_"),
    SOURCE_SET("EK3_SRC2_"),
    SOURCE_SET("EK3_SRC3_"),
    PX4("COM_OF_LOSS_T", .advice = "set 0.5", .low = 0.3, .high = 1),
    PX4("COM_OBL_RC_ACT", .advice = "set 5, Hold", .low = 3, .high = 5),
    PX4("COM_RCL_EXCEPT", .advice = "take away 4", .clear = 4),
    PX4("NAV_RCL_ACT", .advice = "set 1, 2 or 3", .low = 1, .high = 3),
    PX4("MAV_FWDEXTSP", .advice = "set 1", .low = 1, .high = 1),
    PX4("GF_ACTION", .advice = "set a geofence", .low = 2, .high = INFINITY),
    PX4("COM_RC_OVERRIDE", .advice = "take away 2", .clear = 2, .when = WITH_STICKS,
        .optional = true),
    PX4("MAN_OVERRIDE_SPD", .advice = "set -1", .low = -INFINITY, .high = -1e-6,
        .when = WITH_STICKS, .optional = true),
    PX4("EKF2_EV_CTRL", .advice = "odometry is ignored", .low = 1, .high = INFINITY,
        .when = WITH_ODOMETRY),
    PX4("EKF2_EV_QMIN", .advice = "set 0 to 50", .low = 0, .high = 50, .when = WITH_ODOMETRY,
        .optional = true)};

_Static_assert(COUNT_OF(rules) <= PREFLIGHT_PARAMETERS, "each rule has a value");

static void request(autopilot *a, const char *name) {
    mavlink_param_request_read_t read = {
        .param_index = -1, .target_system = a->system, .target_component = a->component};
    memcpy(read.param_id, name, strnlen(name, sizeof read.param_id));
    mavlink_message_t message;
    mavlink_msg_param_request_read_encode(a->system, AUTOPILOT_OUR_COMPONENT, &message, &read);
    channel_send(a->channel, &message);
}

void preflight_ask(preflight *p, autopilot *a) {
    const double now_s = autopilot_now_s(a);
    if (!autopilot_is_alive(a) || !a->multicopter) {
        p->rounds = 0;
        return;
    }
    const bool retrying = p->rounds <= TRIES;
    if (p->rounds > 0 && fabs(now_s - p->asked_s) < (retrying ? RETRY_S : REFRESH_S)) {
        return;
    }
    p->kind = a->kind;
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        const bool due =
            p->rounds == 0 || (retrying ? !p->known[i] : p->known[i] || !rules[i].optional);
        if (rules[i].kind == a->kind && due) {
            request(a, rules[i].name);
        }
    }
    p->asked_s = now_s;
    p->rounds += retrying;
}

/* ArduPilot converts an integer to a float, and PX4 copies its bytes into one. Bytes so copied look
 * like a float that is tiny or not a number, for any integer of the size that we read. */
static double decode(const mavlink_param_value_t *parameter) {
    int32_t bytes = 0;
    memcpy(&bytes, &parameter->param_value, sizeof bytes);
    return parameter->param_type == MAV_PARAM_TYPE_INT32 && !isnormal(parameter->param_value)
               ? (double)bytes
               : (double)parameter->param_value;
}

void preflight_take(preflight *p, const mavlink_message_t *message) {
    if (message->msgid != MAVLINK_MSG_ID_PARAM_VALUE) {
        return;
    }
    mavlink_param_value_t parameter;
    mavlink_msg_param_value_decode(message, &parameter);
    const double value = decode(&parameter);
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        if (strncmp(rules[i].name, parameter.param_id, NAME_SIZE) == 0 &&
            fabs(value) <= INT32_MAX) {
            p->known[i] = true;
            p->values[i] = value;
        }
    }
}

static bool applies(const preflight *p, const parameter_rule *rule) {
    return rule->kind == p->kind && rule->advice &&
           (rule->when == ALWAYS ||
            (rule->when == WITH_STICKS ? p->uses_sticks : p->sends_odometry));
}

bool preflight_is_complete(const preflight *p) {
    bool lacking = p->rounds == 0;
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        const bool awaited = !rules[i].optional || p->rounds < 2;
        lacking = lacking || (applies(p, &rules[i]) && awaited && !p->known[i]);
    }
    return !lacking || p->rounds > TRIES;
}

static bool is_safe(const parameter_rule *rule, double value) {
    if (rule->set || rule->clear) {
        return ((int)value & (rule->set | rule->clear)) == rule->set;
    }
    /* The limits are decimals, and the values were floats. */
    return (float)value >= (float)rule->low && (float)value <= (float)rule->high;
}

parameter_verdict preflight_verdict(const preflight *p, size_t index,
                                    char text[PREFLIGHT_TEXT_SIZE]) {
    if (index >= COUNT_OF(rules) || !applies(p, &rules[index]) ||
        (!p->known[index] && rules[index].optional)) {
        return PARAMETER_UNUSED;
    }
    const parameter_rule *rule = &rules[index];
    if (!p->known[index]) {
        snprintf(text, PREFLIGHT_TEXT_SIZE, "could not read %s", rule->name);
        return PARAMETER_UNREAD;
    }
    if (is_safe(rule, p->values[index])) {
        snprintf(text, PREFLIGHT_TEXT_SIZE, "ok %s %g", rule->name, p->values[index]);
        return PARAMETER_SAFE;
    }
    snprintf(text, PREFLIGHT_TEXT_SIZE, "unsafe %s %g: %s", rule->name, p->values[index],
             rule->advice);
    return PARAMETER_UNSAFE;
}

double preflight_value(const preflight *p, const char *name) {
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        if (p->known[i] && strcmp(rules[i].name, name) == 0) {
            return p->values[i];
        }
    }
    return NAN;
}

unsigned preflight_aided(const preflight *p) {
    const unsigned all = AIDED_POSITION | AIDED_HEIGHT | AIDED_HEADING;
    if (p->kind != AUTOPILOT_ARDUPILOT) {
        enum { EV_POSITION = 1, EV_HEIGHT = 2, EV_VELOCITY = 4, EV_YAW = 8 };
        const double control = preflight_value(p, "EKF2_EV_CTRL");
        if (isnan(control)) {
            return p->sends_odometry ? all : 0;
        }
        const int bits = (int)control;
        return (bits & (EV_POSITION | EV_VELOCITY) ? (unsigned)AIDED_POSITION : 0U) |
               (bits & (EV_HEIGHT | EV_VELOCITY) ? (unsigned)AIDED_HEIGHT : 0U) |
               (bits & EV_YAW ? (unsigned)AIDED_HEADING : 0U);
    }
    /* A switch may choose any of the three sets of sources, and telemetry does not say which. */
    unsigned aided = 0;
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        const bool first_set = strncmp(rules[i].name, "EK3_SRC1", strlen("EK3_SRC1")) == 0;
        const bool external = p->known[i]
                                  ? p->values[i] == EXTERNAL_NAV && (first_set || p->sends_odometry)
                                  : first_set && p->sends_odometry;
        aided |= external ? rules[i].aids : 0;
    }
    return aided;
}
