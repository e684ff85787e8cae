/* A DiagnosticArray with one status, as both nodes publish on /diagnostics. */
#ifndef TANGO_ROS_COMMON_STATUS_ARRAY_H
#define TANGO_ROS_COMMON_STATUS_ARRAY_H

#include <diagnostic_msgs/msg/diagnostic_array.h>
#include <diagnostic_msgs/msg/diagnostic_status.h>

#include "common/topic.h"

enum {
    LEVEL_OK = diagnostic_msgs__msg__DiagnosticStatus__OK,
    LEVEL_WARN = diagnostic_msgs__msg__DiagnosticStatus__WARN,
    LEVEL_ERROR = diagnostic_msgs__msg__DiagnosticStatus__ERROR,
    LEVEL_STALE = diagnostic_msgs__msg__DiagnosticStatus__STALE
};

typedef struct {
    const char *key;
    double number;
    const char *text; /* instead of the number, unless null */
} status_value;

/* The message reads "state: reason; problem; problem". */
typedef struct {
    uint8_t level;
    fault message;
} status_summary;

/* Appends to the message, and raises the level to a warning. */
PRINTF_LIKE(2) void status_add_problem(status_summary *summary, const char *format, ...);

/* The status is named "NODE: PART". */
void status_publish(const topic_output *out, builtin_interfaces__msg__Time stamp, const char *part,
                    const status_summary *summary, const status_value *values, size_t count);

#endif
