#include "flight/mavlink/preflight.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"

static const double RETRY_S = 1;
static const double REFRESH_S = 10; /* a pilot mends a parameter while we run */
enum { TRIES = 3, NAME_SIZE = 16, SOURCE_SETS = 3 };
/* ArduPilot's EK3_SRC values, and the bits of PX4's EKF2_EV_CTRL. */
enum {
    SOURCE_NONE = 0,
    SOURCE_BAROMETER = 1,
    SOURCE_COMPASS = 1,
    SOURCE_GPS = 3,
    SOURCE_VISION = 6
};
enum { EV_POSITION = 1, EV_HEIGHT = 2, EV_VELOCITY = 4, EV_YAW = 8 };

typedef enum { ALWAYS, WITH_STICKS, WITH_ODOMETRY } relevance;

typedef struct parameter_rule parameter_rule;

/* Returns what to set, or null if the value is safe. */
typedef const char *parameter_judge(const preflight *p, const parameter_rule *rule, int value);

/* A parameter is safe if its judge says so. Without one it is safe with the bits `set` set and
 * `clear` clear, or else from `low` to `high`. One with neither judge nor advice is only read. */
struct parameter_rule {
    const char *name;
    const char *advice;
    parameter_judge *judge;
    double low, high;
    int set, clear;
    autopilot_kind kind;
    relevance when;
    bool optional;  /* some versions lack it */
    int source_set; /* ArduPilot: 1 to 3 for an EK3_SRC parameter */
    unsigned aids;  /* and what it takes from us if it names vision */
};

static parameter_judge judge_position_source, judge_velocity_source, judge_height_source,
    judge_yaw_source, judge_vision_control, judge_fence_action;

#define COPTER(name_, ...)                                                                         \
    { .kind = AUTOPILOT_ARDUPILOT, .name = name_, __VA_ARGS__ }
#define PX4(name_, ...)                                                                            \
    { .kind = AUTOPILOT_PX4, .name = name_, __VA_ARGS__ }
#define SOURCE(n, name, part, judge_)                                                              \
    COPTER("EK3_SRC" #n "_" name, .optional = true, .when = WITH_ODOMETRY, .source_set = (n),      \
           .aids = (part), .judge = (judge_))
/* With VELXY from odometry ArduPilot fuses our rate of climb too, whatever VELZ says. */
#define SOURCE_SET(n)                                                                              \
    SOURCE(n, "POSXY", AIDED_POSITION, judge_position_source),                                     \
        SOURCE(n, "VELXY", AIDED_POSITION | AIDED_HEIGHT, judge_velocity_source),                  \
        SOURCE(n, "POSZ", AIDED_HEIGHT, judge_height_source),                                      \
        SOURCE(n, "VELZ", AIDED_HEIGHT, judge_velocity_source),                                    \
        SOURCE(n, "YAW", AIDED_HEADING, judge_yaw_source)

static const parameter_rule rules[] = {
    COPTER("GUID_TIMEOUT", .advice = "set 0.5", .low = 0.2, .high = 1),
    COPTER("FS_THR_ENABLE", .advice = "enable it", .low = 1, .high = INFINITY),
    COPTER("FENCE_ENABLE", .advice = "set a geofence", .low = 1, .high = INFINITY),
    COPTER("FENCE_ACTION", .advice = "set 1; 0 only reports", .low = 1, .high = INFINITY,
           .optional = true),
    COPTER("GUID_OPTIONS", .advice = "add 4", .set = 4, .when = WITH_STICKS),
    COPTER("VISO_TYPE", .advice = "set 1", .low = 1, .high = 1, .when = WITH_ODOMETRY),
    /* With 1 it fuses our velocity even while it flies on GPS. */
    COPTER("EK3_SRC_OPTIONS", .advice = "take away 1", .clear = 1, .when = WITH_ODOMETRY,
           .optional = true),
    SOURCE_SET(1), SOURCE_SET(2), SOURCE_SET(3),
    PX4("COM_OF_LOSS_T", .advice = "set 0.5", .low = 0.3, .high = 1),
    PX4("COM_OBL_RC_ACT", .advice = "set 5, Hold", .low = 3, .high = 5),
    PX4("COM_RCL_EXCEPT", .advice = "take away 4", .clear = 4),
    PX4("NAV_RCL_ACT", .advice = "set 1, 2 or 3", .low = 1, .high = 3),
    PX4("MAV_FWDEXTSP", .advice = "set 1", .low = 1, .high = 1),
    PX4("GF_ACTION", .judge = judge_fence_action),
    PX4("GF_MAX_HOR_DIST", .advice = "set a radius", .low = 1, .high = INFINITY, .optional = true),
    PX4("COM_RC_OVERRIDE", .advice = "take away 2", .clear = 2, .when = WITH_STICKS,
        .optional = true),
    PX4("MAN_OVERRIDE_SPD", .advice = "set -1", .low = -INFINITY, .high = -1e-6,
        .when = WITH_STICKS, .optional = true),
    PX4("EKF2_EV_CTRL", .judge = judge_vision_control, .when = WITH_ODOMETRY),
    PX4("EKF2_GPS_CTRL", .optional = true),
    PX4("EKF2_EV_QMIN", .advice = "set 0 to 50", .low = 0, .high = 50, .when = WITH_ODOMETRY,
        .optional = true)};

_Static_assert(COUNT_OF(rules) <= PREFLIGHT_PARAMETERS, "each rule has a value");

static double position_source(const preflight *p, int set) {
    char name[NAME_SIZE + 1];
    snprintf(name, sizeof name, "EK3_SRC%c_POSXY", '0' + set);
    return preflight_value(p, name);
}

static int first_set_with(const preflight *p, int source) {
    for (int set = 1; set <= SOURCE_SETS; set++) {
        if (position_source(p, set) == source) {
            return set;
        }
    }
    return 0;
}

int preflight_gps_set(const preflight *p) { return first_set_with(p, SOURCE_GPS); }
int preflight_vision_set(const preflight *p) { return first_set_with(p, SOURCE_VISION); }

bool preflight_has_sources(const preflight *p) {
    const char *last = p->kind == AUTOPILOT_ARDUPILOT ? "EK3_SRC3_YAW" : "EKF2_GPS_CTRL";
    return p->rounds > 1 || !isnan(preflight_value(p, last));
}

bool preflight_uses_gps(const preflight *p) {
    if (p->kind == AUTOPILOT_ARDUPILOT) {
        return preflight_gps_set(p) || (isnan(position_source(p, 1)) && p->has_receiver);
    }
    const double control = preflight_value(p, "EKF2_GPS_CTRL");
    return isnan(control) ? p->has_receiver : control != 0;
}

/* The set that takes odometry, or that should. Only its parameters are judged. */
static int judged_set(const preflight *p) {
    const int vision = preflight_vision_set(p);
    if (vision) {
        return vision;
    }
    return preflight_gps_set(p) == 1 ? 2 : 1;
}

static const char *judge_position_source(const preflight *p, const parameter_rule *rule,
                                         int value) {
    (void)rule;
    if (value != SOURCE_VISION) {
        return "set 6";
    }
    return p->switches_source && !preflight_gps_set(p) ? "no set has GPS" : NULL;
}

static const char *judge_velocity_source(const preflight *p, const parameter_rule *rule,
                                         int value) {
    (void)p;
    const char *advice = rule->aids == AIDED_HEIGHT ? "set 0" : "set 6";
    return value == SOURCE_NONE || value == SOURCE_VISION ? NULL : advice;
}

/* A change of set resets the height and the heading to the new set's source. So a set that takes
 * over from GPS keeps the barometer and the compass, which then also go on checking us. */
static const char *judge_height_source(const preflight *p, const parameter_rule *rule, int value) {
    (void)rule;
    const bool unsafe = value == SOURCE_NONE || value == SOURCE_GPS ||
                        (value == SOURCE_VISION && preflight_uses_gps(p));
    return unsafe ? "set 1, barometer" : NULL;
}

static const char *judge_yaw_source(const preflight *p, const parameter_rule *rule, int value) {
    (void)rule;
    return value == SOURCE_COMPASS || (value == SOURCE_VISION && !preflight_uses_gps(p))
               ? NULL
               : "set 1, compass";
}

static const char *judge_vision_control(const preflight *p, const parameter_rule *rule, int value) {
    (void)rule;
    if (!(value & (EV_POSITION | EV_VELOCITY))) {
        return "set 5";
    }
    return (value & EV_YAW) && preflight_uses_gps(p) ? "set 5, or EKF2_GPS_CTRL 0" : NULL;
}

/* Hold, Return or Land. 4 stops the motors. */
static const char *judge_fence_action(const preflight *p, const parameter_rule *rule, int value) {
    (void)p;
    (void)rule;
    return value == 2 || value == 3 || value == 5 ? NULL : "set 2, 3 or 5";
}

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
    p->has_receiver = a->telemetry.gps.fitted;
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
    return rule->kind == p->kind && (rule->advice || rule->judge) &&
           (!rule->source_set || rule->source_set == judged_set(p)) &&
           (rule->when == ALWAYS ||
            (rule->when == WITH_STICKS ? p->uses_sticks : p->sends_odometry));
}

/* What is only read bears on the verdicts on odometry. */
static bool is_needed(const preflight *p, const parameter_rule *rule) {
    const bool only_read = rule->source_set || (!rule->advice && !rule->judge);
    return applies(p, rule) || (rule->kind == p->kind && only_read && p->sends_odometry);
}

bool preflight_is_complete(const preflight *p) {
    bool lacking = p->rounds == 0;
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        const bool awaited = !rules[i].optional || p->rounds < 2;
        lacking = lacking || (is_needed(p, &rules[i]) && awaited && !p->known[i]);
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
    const double value = p->values[index];
    const char *advice = rule->judge            ? rule->judge(p, rule, (int)value)
                         : is_safe(rule, value) ? NULL
                                                : rule->advice;
    if (!advice) {
        snprintf(text, PREFLIGHT_TEXT_SIZE, "ok %s %g", rule->name, value);
        return PARAMETER_SAFE;
    }
    snprintf(text, PREFLIGHT_TEXT_SIZE, "unsafe %s %g: %s", rule->name, value, advice);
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
        const bool first_set = rules[i].source_set == 1;
        const bool external =
            p->known[i] ? p->values[i] == SOURCE_VISION && (first_set || p->sends_odometry)
                        : first_set && p->sends_odometry;
        aided |= external ? rules[i].aids : 0;
    }
    return aided;
}
