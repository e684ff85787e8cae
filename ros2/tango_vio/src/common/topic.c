#include "common/topic.h"

#include <rcl/error_handling.h>
#include <rcl/graph.h>
#include <string.h>

#include "base/clock.h"

#define REFUSAL_SHOWN_S 3.0
#define ADAPT_EVERY_S 0.1

bool input_open(topic_input *in, ros_node *node, const input_spec *spec, fault *f) {
    if (!spec->topic || !spec->topic[0]) {
        return true;
    }
    *in = (topic_input){.node = node, .spec = *spec};
    in->spec.depth = spec->depth ? spec->depth : INPUT_DEPTH;
    rcl_subscription_options_t options = rcl_subscription_get_default_options();
    options.qos =
        spec->reliable || spec->latched ? rmw_qos_profile_default : rmw_qos_profile_sensor_data;
    options.qos.depth = in->spec.depth;
    if (spec->latched) {
        options.qos.durability = RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL;
    }
    return node_check(
               rcl_subscription_init(&in->handle, &node->handle, spec->type, spec->topic, &options),
               "subscribing", f) ||
           FAIL(f, "topic '%s': %s", spec->topic, f->text);
}

void input_close(topic_input *in) {
    if (in->handle.impl) {
        node_check_closed(rcl_subscription_fini(&in->handle, &in->node->handle));
    }
}

const char *input_topic(const topic_input *in) {
    return in->handle.impl ? rcl_subscription_get_topic_name(&in->handle) : "";
}

size_t input_publishers(const topic_input *in) {
    size_t count = 0;
    if (in->handle.impl &&
        rcl_subscription_get_publisher_count(&in->handle, &count) != RCL_RET_OK) {
        rcl_reset_error();
    }
    return count;
}

static bool publishers_offer_less(const topic_input *in) {
    rcutils_allocator_t allocator = rcutils_get_default_allocator();
    rcl_topic_endpoint_info_array_t found = rcl_get_zero_initialized_topic_endpoint_info_array();
    if (rcl_get_publishers_info_by_topic(&in->node->handle, &allocator, input_topic(in), false,
                                         &found) != RCL_RET_OK) {
        rcl_reset_error();
        return false;
    }
    bool less = found.size > 0;
    for (size_t i = 0; i < found.size; i++) {
        const rmw_qos_profile_t *qos = &found.info_array[i].qos_profile;
        less =
            less && (qos->reliability == RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT ||
                     (in->spec.latched && qos->durability == RMW_QOS_POLICY_DURABILITY_VOLATILE));
    }
    node_check_closed(rcl_topic_endpoint_info_array_fini(&found, &allocator));
    return less;
}

bool input_adapt(topic_input *in, fault *f) {
    if (!(in->spec.reliable || in->spec.latched) ||
        clock_monotonic_s() - in->adapted_s < ADAPT_EVERY_S) {
        return true;
    }
    in->adapted_s = clock_monotonic_s();
    if (input_publishers(in) > 0 || !publishers_offer_less(in)) {
        return true;
    }
    node_log(in->node, LOG_INFO, "%s is not published %s, so it is read at best effort",
             input_topic(in), in->spec.latched ? "latched" : "reliably");
    input_spec plain = in->spec;
    plain.reliable = plain.latched = false;
    input_close(in);
    return input_open(in, in->node, &plain, f);
}

static void count_lost(topic_input *in, const rmw_message_info_t *info) {
    const uint64_t sequence = info->publication_sequence_number;
    if (in->sequence > 0 && sequence > in->sequence &&
        memcmp(in->sender.data, info->publisher_gid.data, sizeof in->sender.data) == 0) {
        in->lost += sequence - in->sequence - 1;
    }
    in->sequence = sequence;
    in->sender = info->publisher_gid;
}

read_status input_take(topic_input *in, void *message, fault *f) {
    rmw_message_info_t info = rmw_get_zero_initialized_message_info();
    const rcl_ret_t code = rcl_take(&in->handle, message, &info, NULL);
    if (code == RCL_RET_SUBSCRIPTION_TAKE_FAILED) {
        return READ_END;
    }
    count_lost(in, &info);
    in->sent_s = 1e-9 * (double)info.source_timestamp;
    return node_check(code, "taking it", f) ? READ_OK : READ_FAILED;
}

/* The first cause is kept while it is shown, so that a stream of them does not flood the log. */
void input_refuse(topic_input *in, const fault *cause) {
    in->refused++;
    if (clock_monotonic_s() >= in->refusal_until_s) {
        fault_set(&in->refusal, "%s: %s", input_topic(in), cause->text);
        in->refusal_until_s = clock_monotonic_s() + REFUSAL_SHOWN_S;
    }
}

void input_drain(topic_input *in, void *owner) {
    read_status status = in->handle.impl ? READ_OK : READ_END;
    for (size_t i = 0; i < in->spec.depth && status != READ_END; i++) {
        fault f;
        status = in->spec.read(in, owner, &f);
        if (status == READ_FAILED) {
            input_refuse(in, &f);
        }
    }
}

bool output_open(topic_output *out, ros_node *node, const output_spec *spec, fault *f) {
    const char *topic = spec->topic;
    if (!topic || !topic[0]) {
        return true;
    }
    *out = (topic_output){.node = node};
    rcl_publisher_options_t options = rcl_publisher_get_default_options();
    options.qos.depth = spec->depth;
    return node_check(rcl_publisher_init(&out->handle, &node->handle, spec->type, topic, &options),
                      "publishing", f) ||
           FAIL(f, "topic '%s': %s", topic, f->text);
}

void output_close(topic_output *out) {
    if (out->handle.impl) {
        node_check_closed(rcl_publisher_fini(&out->handle, &out->node->handle));
    }
}

void output_publish(const topic_output *out, const void *message) {
    fault f;
    if (out->handle.impl &&
        !node_check(rcl_publish(&out->handle, message, NULL), "publishing", &f)) {
        node_log(out->node, LOG_ERROR, "%s", f.text);
    }
}

size_t output_subscribers(const topic_output *out) {
    size_t count = 0;
    if (out->handle.impl &&
        rcl_publisher_get_subscription_count(&out->handle, &count) != RCL_RET_OK) {
        rcl_reset_error();
    }
    return count;
}

const char *output_unheard(const topic_output *out) {
    return out->handle.impl && output_subscribers(out) == 0
               ? rcl_publisher_get_topic_name(&out->handle)
               : NULL;
}
