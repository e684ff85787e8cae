#include <diagnostic_msgs/msg/diagnostic_array.h>
#include <geometry_msgs/msg/twist_stamped.h>
#include <rcl_interfaces/msg/parameter_event.h>
#include <rosidl_runtime_c/string_functions.h>
#include <std_msgs/msg/float64.h>

#include "node.h"

bool outputs_open(node *n, fault *f) {
    const rosidl_message_type_support_t *number =
        ROSIDL_GET_MSG_TYPE_SUPPORT(std_msgs, msg, Float64);
    const struct {
        const char *topic;
        const rosidl_message_type_support_t *type;
    } rows[OUTPUTS] = {
        [OUT_COMMAND] = {n->relay.stream ? NULL : n->relay.config.command_topic.text,
                         ROSIDL_GET_MSG_TYPE_SUPPORT(geometry_msgs, msg, TwistStamped)},
        [OUT_METRIC] = {"~/metric", number},
        [OUT_BARRIER] = {"~/barrier", number},
        [OUT_SLACK] = {"~/slack", number},
        [OUT_DIAGNOSTICS] = {"/diagnostics",
                             ROSIDL_GET_MSG_TYPE_SUPPORT(diagnostic_msgs, msg, DiagnosticArray)},
        [OUT_PARAMETER_EVENTS] = {
            "/parameter_events", ROSIDL_GET_MSG_TYPE_SUPPORT(rcl_interfaces, msg, ParameterEvent)}};
    for (size_t i = 0; i < OUTPUTS; i++) {
        /* A reliable writer matches readers of either kind. An old command is never sent again. */
        rcl_publisher_options_t options = rcl_publisher_get_default_options();
        options.qos.depth = i == OUT_COMMAND ? 1 : options.qos.depth;
        if (rows[i].topic && !node_check(rcl_publisher_init(&n->outputs[i], &n->handle,
                                                            rows[i].type, rows[i].topic, &options),
                                         "publishing", f)) {
            return FAIL(f, "topic '%s': %s", rows[i].topic, f->text);
        }
    }
    return true;
}

void outputs_publish(node *n, output_id id, const void *message) {
    fault f;
    if (!node_check(rcl_publish(&n->outputs[id], message, NULL), "publishing", &f)) {
        node_log(n, RCUTILS_LOG_SEVERITY_ERROR, "%s", f.text);
    }
}

static void publish_command(node *n) {
    const tango_vec3 v_mps = n->last.v_mps;
    geometry_msgs__msg__TwistStamped command = {
        .header.stamp = node_stamp(n),
        .twist = {.linear = {v_mps.x, v_mps.y, v_mps.z},
                  .angular.z = n->last.flight.yaw_rate_radps}};
    if (rosidl_runtime_c__String__assign(
            &command.header.frame_id, axes_frame_id((command_axes)n->relay.config.output_frame))) {
        outputs_publish(n, OUT_COMMAND, &command);
    }
    rosidl_runtime_c__String__fini(&command.header.frame_id);
}

void outputs_publish_step(node *n) {
    if (n->last.flight.send) {
        publish_command(n);
    }
    const tango_result *result = &n->last.flight.result;
    outputs_publish(n, OUT_METRIC, &(std_msgs__msg__Float64){result->metric});
    outputs_publish(n, OUT_BARRIER, &(std_msgs__msg__Float64){result->metric - result->min_metric});
    outputs_publish(n, OUT_SLACK, &(std_msgs__msg__Float64){result->slack});
}
