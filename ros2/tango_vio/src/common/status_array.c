#include "common/status_array.h"

#include <diagnostic_msgs/msg/key_value.h>
#include <stdarg.h>
#include <stdio.h>

#include "common/messages.h"

enum { MAX_VALUES = 48 };

void status_add_problem(status_summary *summary, const char *format, ...) {
    fault problem;
    va_list args;
    va_start(args, format);
    vsnprintf(problem.text, sizeof problem.text, format, args);
    va_end(args);
    fault_set(&summary->message, "%s; %s", summary->message.text, problem.text);
    if (summary->level == LEVEL_OK) {
        summary->level = LEVEL_WARN;
    }
}

void status_publish(const topic_output *out, builtin_interfaces__msg__Time stamp, const char *part,
                    const status_summary *summary, const status_value *values, size_t count) {
    diagnostic_msgs__msg__KeyValue pairs[MAX_VALUES];
    char digits[MAX_VALUES][32];
    count = count < MAX_VALUES ? count : MAX_VALUES;
    for (size_t i = 0; i < count; i++) {
        snprintf(digits[i], sizeof digits[i], "%.9g", values[i].number);
        pairs[i].key = borrowed_string(values[i].key);
        pairs[i].value = borrowed_string(values[i].text ? values[i].text : digits[i]);
    }
    const rcl_node_t *node = &out->node->handle;
    char name[300];
    snprintf(name, sizeof name, "%s: %s", rcl_node_get_name(node), part);
    diagnostic_msgs__msg__DiagnosticStatus status = {
        .level = summary->level,
        .name = borrowed_string(name),
        .message = borrowed_string(summary->message.text),
        .hardware_id = borrowed_string(rcl_node_get_fully_qualified_name(node)),
        .values = {pairs, count, count}};
    const diagnostic_msgs__msg__DiagnosticArray array = {.header = {stamp, borrowed_string("")},
                                                         .status = {&status, 1, 1}};
    output_publish(out, &array);
}
