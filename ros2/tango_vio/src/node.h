/* The node: its handles, and what each source file adds to it. One thread runs it all. */
#ifndef TANGO_ROS_NODE_H
#define TANGO_ROS_NODE_H

#include <builtin_interfaces/msg/time.h>
#include <rcl/rcl.h>
#include <rcutils/logging.h>

#include "relay.h"

/* In the order that they are read: the time first, and poses before the clouds that need them. */
typedef enum {
    IN_CLOCK,
    IN_ENGAGE,
    IN_AUTOPILOT,
    IN_ODOMETRY,
    IN_INTRINSICS,
    IN_EXTRINSIC,
    IN_CLOUD,
    IN_TRACKS,
    IN_NOMINAL,
    INPUTS
} input_id;

typedef enum {
    OUT_COMMAND,
    OUT_METRIC,
    OUT_BARRIER,
    OUT_SLACK,
    OUT_DIAGNOSTICS,
    OUT_PARAMETER_EVENTS,
    OUTPUTS
} output_id;

enum { SERVICES = 6 };

typedef struct {
    fault cause;
    double shown_until_s;
} refusal;

/* Starts as zeros. A handle that is not in use keeps a null `impl`. */
typedef struct {
    rcl_context_t context;
    rcl_node_t handle;
    rcl_subscription_t inputs[INPUTS];
    rcl_publisher_t outputs[OUTPUTS];
    rcl_service_t services[SERVICES];
    relay relay;
    int64_t ros_time_ns; /* 0 until /clock speaks, with use_sim_time */

    /* For the diagnostics. Their times are steady even in a simulation. */
    relay_output last;
    uint64_t refused;
    refusal refusals[INPUTS];
    fault summary;
    double reported_at_s;
} node;

/* node.c */
bool node_open(node *n, int argc, const char *const *argv, fault *f);
void node_close(node *n); /* safe after a failure */
void node_read_time(node *n);
builtin_interfaces__msg__Time node_stamp(const node *n);
PRINTF_LIKE(3) void node_log(const node *n, int severity, const char *format, ...);
/* Whether an rcl call went well; if not, the fault is `doing` and rcl's own message. */
bool node_check(rcl_ret_t code, const char *doing, fault *f);

/* overrides.c: parameters from the command line and from files. */
bool overrides_apply(node *n, int argc, const char *const *argv, fault *f);

/* services.c: the standard parameter services. */
bool services_open(node *n, fault *f);
void services_answer(node *n, size_t index);

/* inputs.c */
bool inputs_open(node *n, fault *f);
void inputs_take(node *n, input_id id);

/* outputs.c */
bool outputs_open(node *n, fault *f);
void outputs_publish(node *n, output_id id, const void *message);
void outputs_publish_step(node *n);

/* diagnostics.c */
void diagnostics_note_refusal(node *n, input_id id, const fault *cause);
void diagnostics_update(node *n); /* publishes once a second, and at a change */

#endif
