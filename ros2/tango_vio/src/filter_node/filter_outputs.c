#include "filter_outputs.h"

#include <geometry_msgs/msg/twist_stamped.h>
#include <sensor_msgs/msg/image.h>
#include <std_msgs/msg/float64.h>

#include "base/array.h"
#include "common/messages.h"

bool outputs_open(filter_node *n, fault *f) {
    const filter_config *c = &n->commander.config;
    const rosidl_message_type_support_t *number = MESSAGE_TYPE(std_msgs, Float64);
    /* With a depth of one, an old command or image is never sent again. */
    const output_spec specs[] = {
        [OUT_COMMAND] = {c->frame_stream.text[0] ? NULL : c->command_topic.text,
                         MESSAGE_TYPE(geometry_msgs, TwistStamped), 1},
        [OUT_PACE] = {"~/pace", number, OUTPUT_DEPTH},
        [OUT_METRIC] = {"~/metric", number, OUTPUT_DEPTH},
        [OUT_BARRIER] = {"~/barrier", number, OUTPUT_DEPTH},
        [OUT_SLACK] = {"~/slack", number, OUTPUT_DEPTH},
        [OUT_CAMERA] = {c->relay_camera_topic.text[0] ? c->relay_topic.text : NULL,
                        MESSAGE_TYPE(sensor_msgs, Image), 1}};
    return executor_advertise(&n->ros, specs, COUNT_OF(specs), f);
}

static void publish_number(const filter_node *n, int output, double number) {
    output_publish(&n->ros.outputs[output], &(std_msgs__msg__Float64){number});
}

void outputs_publish_step(const filter_node *n) {
    const supervisor_output *flight = &n->last.flight;
    if (flight->send) {
        const char *frame_id = axes_frame_id((command_axes)n->commander.config.output_frame);
        const geometry_msgs__msg__TwistStamped command = {
            .header = {node_stamp(&n->ros.node), borrowed_string(frame_id)},
            .twist = {.linear = vector_message(n->last.v_mps),
                      .angular.z = flight->yaw_rate_radps}};
        output_publish(&n->ros.outputs[OUT_COMMAND], &command);
    }
    publish_number(n, OUT_PACE, n->last.pace_s);
    publish_number(n, OUT_METRIC, flight->result.metric);
    publish_number(n, OUT_BARRIER, flight->result.metric - flight->result.min_metric);
    publish_number(n, OUT_SLACK, flight->result.slack);
}
