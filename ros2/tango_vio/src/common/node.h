/* An rcl node with its log and its clock. */
#ifndef TANGO_ROS_COMMON_NODE_H
#define TANGO_ROS_COMMON_NODE_H

#include <builtin_interfaces/msg/time.h>
#include <rcl/rcl.h>
#include <rcutils/logging.h>

#include "base/fault.h"

enum {
    LOG_INFO = RCUTILS_LOG_SEVERITY_INFO,
    LOG_WARN = RCUTILS_LOG_SEVERITY_WARN,
    LOG_ERROR = RCUTILS_LOG_SEVERITY_ERROR,
    LOG_FATAL = RCUTILS_LOG_SEVERITY_FATAL
};

/* Starts as zeros. */
typedef struct {
    rcl_context_t context;
    rcl_node_t handle;
    const char *name;    /* before remapping */
    int64_t ros_time_ns; /* with use_sim_time, 0 until the first message on /clock */
} ros_node;

/* `example` is a command line, shown to a user who gives flags instead of parameters. */
bool node_open(ros_node *n, const char *name, const char *example, int argc,
               const char *const *argv, fault *f);
void node_close(ros_node *n); /* safe after a failure */

builtin_interfaces__msg__Time node_stamp(const ros_node *n);
PRINTF_LIKE(3) void node_log(const ros_node *n, int severity, const char *format, ...);

/* Whether an rcl call went well; if not, the fault is `doing` and rcl's own message. */
bool node_check(rcl_ret_t code, const char *doing, fault *f);

/* For the result of an rcl *_fini: a failure is only reported. */
void node_check_closed(rcl_ret_t code);

#endif
