#include <diagnostic_msgs/msg/diagnostic_array.h>
#include <diagnostic_msgs/msg/diagnostic_status.h>
#include <diagnostic_msgs/msg/key_value.h>
#include <rosidl_runtime_c/string_functions.h>
#include <string.h>

#include "base/array.h"
#include "base/clock.h"
#include "node.h"

#define PERIOD_S 1.0
#define REFUSAL_SHOWN_S 3.0

enum {
    LEVEL_OK = diagnostic_msgs__msg__DiagnosticStatus__OK,
    LEVEL_WARN = diagnostic_msgs__msg__DiagnosticStatus__WARN,
    LEVEL_ERROR = diagnostic_msgs__msg__DiagnosticStatus__ERROR
};

void diagnostics_note_refusal(node *n, input_id id, const fault *cause) {
    refusal *noted = &n->refusals[id];
    n->refused++;
    /* The first is kept while it is shown, so that a stream of them does not flood the log. */
    if (clock_monotonic_s() >= noted->shown_until_s) {
        fault_set(&noted->cause, "%s: %s", rcl_subscription_get_topic_name(&n->inputs[id]),
                  cause->text);
        noted->shown_until_s = clock_monotonic_s() + REFUSAL_SHOWN_S;
    }
}

static void add_problem(fault *summary, const char *lead, const char *text) {
    fault_set(summary, "%s; %s%s", summary->text, lead, text);
}

static void add_unconnected(const node *n, fault *summary) {
    for (size_t i = 0; i < INPUTS; i++) {
        size_t count;
        const bool optional = i == IN_ENGAGE || (i == IN_NOMINAL && n->relay.stream);
        if (n->inputs[i].impl && !optional &&
            rcl_subscription_get_publisher_count(&n->inputs[i], &count) == RCL_RET_OK && !count) {
            add_problem(summary, "no publisher on ",
                        rcl_subscription_get_topic_name(&n->inputs[i]));
        }
    }
    size_t count;
    const rcl_publisher_t *command = &n->outputs[OUT_COMMAND];
    if (command->impl && rcl_publisher_get_subscription_count(command, &count) == RCL_RET_OK &&
        !count) {
        add_problem(summary, "no subscriber on ", rcl_publisher_get_topic_name(command));
    }
}

/* "state: reason; problem; problem", and its level. */
static uint8_t summarise(const node *n, fault *summary) {
    const supervisor_output *flight = &n->last.flight;
    const relay *r = &n->relay;
    if (r->stream) {
        const bool stale = !supervisor_pose(r->supervisor, r->time.now_s);
        fault_set(summary, "streaming");
        if (stale) {
            add_problem(summary, "", flight_reason_text(REASON_STALE_FRAMES));
        }
    } else {
        fault_set(summary, "%s%s%s", flight_state_name(flight->state), flight->reason ? ": " : "",
                  flight_reason_text(flight->reason));
    }
    add_unconnected(n, summary);
    if (relay_lacks_autopilot(r)) {
        add_problem(summary, "no fresh pose on ", r->config.autopilot_pose_topic.text);
    }
    if (flight->unseen_motion) {
        add_problem(summary, "", flight_reason_text(REASON_UNSEEN_MOTION));
    }
    for (size_t i = 0; i < INPUTS; i++) {
        if (clock_monotonic_s() < n->refusals[i].shown_until_s) {
            add_problem(summary, "", n->refusals[i].cause.text);
        }
    }
    if (flight->state == FLIGHT_BRAKING || flight->state == FLIGHT_SILENT) {
        return LEVEL_ERROR;
    }
    return strpbrk(summary->text, ":;") || flight->state == FLIGHT_BYPASS ? LEVEL_WARN : LEVEL_OK;
}

static void set_values(const node *n, diagnostic_msgs__msg__KeyValue__Sequence *values) {
    const relay *r = &n->relay;
    const tango_result *result = &n->last.flight.result;
    const matcher_counts counts = matcher_count(r->matcher);
    const struct {
        const char *key;
        double number;
        const char *text;
    } rows[] = {
        {"state", .text = flight_state_name(n->last.flight.state)},
        {"status", .text = tango_status_name(result->status)},
        {"metric", .number = result->metric},
        {"min_metric", .number = result->min_metric},
        {"slack", .number = result->slack},
        {"features", .number = (double)result->features},
        {"frame_age_s", .number = r->time.now_s - r->frame_age.at_s},
        {"nominal_age_s", .number = r->time.now_s - r->nominal_age.at_s},
        {"fence_position", .text = n->last.flight.fence_on_estimate ? "estimator" : "autopilot"},
        {"mission_finished", .text = r->mission.finished ? "true" : "false"},
        {"frames", .number = (double)counts.frames},
        {"frames_stale", .number = (double)r->frames_stale},
        {"odometry_not_finite", .number = (double)counts.odometry_not_finite},
        {"odometry_late", .number = (double)counts.odometry_late},
        {"clouds_late", .number = (double)counts.clouds_late},
        {"clouds_unmatched", .number = (double)counts.clouds_unmatched},
        {"clouds_other_clock", .number = (double)counts.clouds_other_clock},
        {"points_not_finite", .number = (double)counts.points_not_finite},
        {"messages_refused", .number = (double)n->refused},
    };
    diagnostic_msgs__msg__KeyValue__Sequence__init(values, COUNT_OF(rows));
    for (size_t i = 0; i < values->size; i++) {
        char digits[32];
        snprintf(digits, sizeof digits, "%.9g", rows[i].number);
        rosidl_runtime_c__String__assign(&values->data[i].key, rows[i].key);
        rosidl_runtime_c__String__assign(&values->data[i].value,
                                         rows[i].text ? rows[i].text : digits);
    }
}

static void publish(node *n, uint8_t level, const char *text) {
    diagnostic_msgs__msg__DiagnosticArray array;
    if (!diagnostic_msgs__msg__DiagnosticArray__init(&array)) {
        return;
    }
    array.header.stamp = node_stamp(n);
    if (diagnostic_msgs__msg__DiagnosticStatus__Sequence__init(&array.status, 1)) {
        diagnostic_msgs__msg__DiagnosticStatus *status = array.status.data;
        char name[300];
        snprintf(name, sizeof name, "%s: filter", rcl_node_get_name(&n->handle));
        status->level = level;
        rosidl_runtime_c__String__assign(&status->name, name);
        rosidl_runtime_c__String__assign(&status->message, text);
        rosidl_runtime_c__String__assign(&status->hardware_id,
                                         rcl_node_get_fully_qualified_name(&n->handle));
        set_values(n, &status->values);
        outputs_publish(n, OUT_DIAGNOSTICS, &array);
    }
    diagnostic_msgs__msg__DiagnosticArray__fini(&array);
}

void diagnostics_update(node *n) {
    static const int severities[] = {[LEVEL_OK] = RCUTILS_LOG_SEVERITY_INFO,
                                     [LEVEL_WARN] = RCUTILS_LOG_SEVERITY_WARN,
                                     [LEVEL_ERROR] = RCUTILS_LOG_SEVERITY_ERROR};
    fault summary;
    const uint8_t level = summarise(n, &summary);
    const bool changed = strcmp(summary.text, n->summary.text) != 0;
    if (!changed && clock_monotonic_s() - n->reported_at_s < PERIOD_S) {
        return;
    }
    if (changed) {
        n->summary = summary;
        node_log(n, severities[level], "%s", summary.text);
    }
    n->reported_at_s = clock_monotonic_s();
    /* Parallax comes and goes too often for the log. */
    const tango_result *result = &n->last.flight.result;
    const bool lacking =
        n->last.flight.state == FLIGHT_FILTERING && !(result->metric >= result->min_metric);
    if (lacking) {
        add_problem(&summary, "", "parallax is below the threshold");
    }
    publish(n, lacking ? (uint8_t)LEVEL_WARN : level, summary.text);
}
