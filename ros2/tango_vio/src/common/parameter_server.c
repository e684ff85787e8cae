#include "common/parameter_server.h"

#include <rcl_interfaces/msg/parameter.h>
#include <rcl_interfaces/msg/parameter_event.h>
#include <rcl_interfaces/msg/set_parameters_result.h>
#include <rcl_interfaces/srv/describe_parameters.h>
#include <rcl_interfaces/srv/get_parameter_types.h>
#include <rcl_interfaces/srv/get_parameters.h>
#include <rcl_interfaces/srv/list_parameters.h>
#include <rcl_interfaces/srv/set_parameters.h>
#include <rcl_interfaces/srv/set_parameters_atomically.h>
#include <rosidl_runtime_c/primitives_sequence_functions.h>
#include <rosidl_runtime_c/string_functions.h>
#include <stdlib.h>
#include <string.h>

#define REQUEST(Type) rcl_interfaces__srv__##Type##_Request
#define RESPONSE(Type) rcl_interfaces__srv__##Type##_Response

typedef rcl_interfaces__msg__Parameter named_value;

static void announce(parameter_server *s, const named_value *changes, size_t count) {
    rcl_interfaces__msg__ParameterEvent event;
    if (!rcl_interfaces__msg__ParameterEvent__init(&event)) {
        return;
    }
    event.stamp = node_stamp(s->node);
    rosidl_runtime_c__String__assign(&event.node,
                                     rcl_node_get_fully_qualified_name(&s->node->handle));
    if (rcl_interfaces__msg__Parameter__Sequence__init(&event.changed_parameters, count)) {
        for (size_t i = 0; i < count; i++) {
            named_value *changed = &event.changed_parameters.data[i];
            rosidl_runtime_c__String__assign(&changed->name, changes[i].name.data);
            parameters_get(s->set, changes[i].name.data, &changed->value);
        }
        output_publish(&s->events, &event);
    }
    rcl_interfaces__msg__ParameterEvent__fini(&event);
}

/* All of them, or none. */
static void change(parameter_server *s, const named_value *changes, size_t count,
                   rcl_interfaces__msg__SetParametersResult *result) {
    memcpy(s->candidate, s->set->config, s->set->config_size);
    fault f;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok =
            parameters_set(s->set, s->candidate, changes[i].name.data, &changes[i].value, true, &f);
    }
    result->successful = ok && s->set->apply(s->owner, s->candidate, &f);
    if (result->successful) {
        announce(s, changes, count);
    } else {
        rosidl_runtime_c__String__assign(&result->reason, f.text);
    }
}

static void set_each(parameter_server *s, const REQUEST(SetParameters) * in,
                     RESPONSE(SetParameters) * out) {
    rcl_interfaces__msg__SetParametersResult__Sequence__init(&out->results, in->parameters.size);
    for (size_t i = 0; i < out->results.size; i++) {
        change(s, &in->parameters.data[i], 1, &out->results.data[i]);
    }
}

static void set_all(parameter_server *s, const REQUEST(SetParametersAtomically) * in,
                    RESPONSE(SetParametersAtomically) * out) {
    change(s, in->parameters.data, in->parameters.size, &out->result);
}

static void get(parameter_server *s, const REQUEST(GetParameters) * in,
                RESPONSE(GetParameters) * out) {
    rcl_interfaces__msg__ParameterValue__Sequence__init(&out->values, in->names.size);
    for (size_t i = 0; i < out->values.size; i++) {
        parameters_get(s->set, in->names.data[i].data, &out->values.data[i]);
    }
}

static void get_types(parameter_server *s, const REQUEST(GetParameterTypes) * in,
                      RESPONSE(GetParameterTypes) * out) {
    rosidl_runtime_c__uint8__Sequence__init(&out->types, in->names.size);
    for (size_t i = 0; i < out->types.size; i++) {
        parameter_value value = {0};
        parameters_get(s->set, in->names.data[i].data, &value);
        out->types.data[i] = value.type;
        rosidl_runtime_c__String__fini(&value.string_value);
    }
}

static void describe(parameter_server *s, const REQUEST(DescribeParameters) * in,
                     RESPONSE(DescribeParameters) * out) {
    rcl_interfaces__msg__ParameterDescriptor__Sequence__init(&out->descriptors, in->names.size);
    for (size_t i = 0; i < out->descriptors.size; i++) {
        parameters_describe(s->set, in->names.data[i].data, &out->descriptors.data[i]);
    }
}

/* No name has a dot, so a prefix can only be a whole name. */
static bool is_listed(const char *name, const rosidl_runtime_c__String__Sequence *prefixes) {
    for (size_t i = 0; i < prefixes->size; i++) {
        if (strcmp(prefixes->data[i].data, name) == 0) {
            return true;
        }
    }
    return prefixes->size == 0;
}

static void list(parameter_server *s, const REQUEST(ListParameters) * in,
                 RESPONSE(ListParameters) * out) {
    size_t count = 0;
    for (size_t i = 0; parameters_name_at(s->set, i); i++) {
        count += is_listed(parameters_name_at(s->set, i), &in->prefixes);
    }
    rosidl_runtime_c__String__Sequence *names = &out->result.names;
    rosidl_runtime_c__String__Sequence__init(names, count);
    for (size_t i = 0, listed = 0; listed < names->size; i++) {
        if (is_listed(parameters_name_at(s->set, i), &in->prefixes)) {
            rosidl_runtime_c__String__assign(&names->data[listed++], parameters_name_at(s->set, i));
        }
    }
}

#define EACH_SERVICE(X)                                                                            \
    X(SetParameters, set_each, "~/set_parameters")                                                 \
    X(SetParametersAtomically, set_all, "~/set_parameters_atomically")                             \
    X(GetParameters, get, "~/get_parameters")                                                      \
    X(GetParameterTypes, get_types, "~/get_parameter_types")                                       \
    X(DescribeParameters, describe, "~/describe_parameters")                                       \
    X(ListParameters, list, "~/list_parameters")

#define DEFINE_SERVE(Type, answer, name)                                                           \
    static rcl_ret_t serve_##answer(parameter_server *s, const rcl_service_t *service) {           \
        REQUEST(Type) *in = rcl_interfaces__srv__##Type##_Request__create();                       \
        RESPONSE(Type) *out = rcl_interfaces__srv__##Type##_Response__create();                    \
        rmw_request_id_t id;                                                                       \
        rcl_ret_t code = in && out ? rcl_take_request(service, &id, in) : RCL_RET_BAD_ALLOC;       \
        if (code == RCL_RET_OK) {                                                                  \
            answer(s, in, out);                                                                    \
            code = rcl_send_response(service, &id, out);                                           \
        }                                                                                          \
        rcl_interfaces__srv__##Type##_Request__destroy(in);                                        \
        rcl_interfaces__srv__##Type##_Response__destroy(out);                                      \
        return code;                                                                               \
    }
EACH_SERVICE(DEFINE_SERVE)

void parameter_server_answer(parameter_server *s, size_t index) {
#define SERVE(Type, answer, name) serve_##answer,
    static rcl_ret_t (*const serve[PARAMETER_SERVICES])(
        parameter_server *, const rcl_service_t *) = {EACH_SERVICE(SERVE)};
    const rcl_ret_t code = serve[index](s, &s->services[index]);
    fault f;
    if (code != RCL_RET_SERVICE_TAKE_FAILED && !node_check(code, "answering a service", &f)) {
        node_log(s->node, LOG_WARN, "%s", f.text);
    }
}

bool parameter_server_open(parameter_server *s, ros_node *node, parameter_set *set, void *owner,
                           fault *f) {
    *s = (parameter_server){
        .node = node, .set = set, .owner = owner, .candidate = malloc(set->config_size)};
#define SERVICE_ROW(Type, answer, name)                                                            \
    {ROSIDL_GET_SRV_TYPE_SUPPORT(rcl_interfaces, srv, Type), name},
    const struct {
        const rosidl_service_type_support_t *type;
        const char *name;
    } rows[PARAMETER_SERVICES] = {EACH_SERVICE(SERVICE_ROW)};
    rcl_service_options_t options = rcl_service_get_default_options();
    options.qos = rmw_qos_profile_parameters;
    bool ok = s->candidate || FAIL(f, "out of memory");
    for (size_t i = 0; ok && i < PARAMETER_SERVICES; i++) {
        ok = node_check(rcl_service_init(&s->services[i], &s->node->handle, rows[i].type,
                                         rows[i].name, &options),
                        rows[i].name, f);
    }
    const output_spec events = {"/parameter_events", MESSAGE_TYPE(rcl_interfaces, ParameterEvent),
                                OUTPUT_DEPTH};
    return ok && output_open(&s->events, node, &events, f);
}

void parameter_server_close(parameter_server *s) {
    for (size_t i = 0; s->node && i < PARAMETER_SERVICES; i++) {
        node_check_closed(rcl_service_fini(&s->services[i], &s->node->handle));
    }
    output_close(&s->events);
    free(s->candidate);
}
