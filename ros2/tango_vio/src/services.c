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
#include <string.h>

#include "node.h"

#define REQUEST(Type) rcl_interfaces__srv__##Type##_Request
#define RESPONSE(Type) rcl_interfaces__srv__##Type##_Response

typedef rcl_interfaces__msg__Parameter named_value;

static void announce(node *n, const named_value *changes, size_t count) {
    rcl_interfaces__msg__ParameterEvent event;
    if (!rcl_interfaces__msg__ParameterEvent__init(&event)) {
        return;
    }
    event.stamp = node_stamp(n);
    rosidl_runtime_c__String__assign(&event.node, rcl_node_get_fully_qualified_name(&n->handle));
    if (rcl_interfaces__msg__Parameter__Sequence__init(&event.changed_parameters, count)) {
        for (size_t i = 0; i < count; i++) {
            named_value *changed = &event.changed_parameters.data[i];
            rosidl_runtime_c__String__assign(&changed->name, changes[i].name.data);
            config_get(&n->relay.config, changes[i].name.data, &changed->value);
        }
        outputs_publish(n, OUT_PARAMETER_EVENTS, &event);
    }
    rcl_interfaces__msg__ParameterEvent__fini(&event);
}

/* All of them, or none. */
static void change(node *n, const named_value *changes, size_t count,
                   rcl_interfaces__msg__SetParametersResult *result) {
    node_config config = n->relay.config;
    fault f;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = config_set(&config, changes[i].name.data, &changes[i].value, true, &f);
    }
    result->successful = ok && relay_configure(&n->relay, &config, &f);
    if (result->successful) {
        announce(n, changes, count);
    } else {
        rosidl_runtime_c__String__assign(&result->reason, f.text);
    }
}

static void set_each(node *n, const REQUEST(SetParameters) * in, RESPONSE(SetParameters) * out) {
    rcl_interfaces__msg__SetParametersResult__Sequence__init(&out->results, in->parameters.size);
    for (size_t i = 0; i < out->results.size; i++) {
        change(n, &in->parameters.data[i], 1, &out->results.data[i]);
    }
}

static void set_all(node *n, const REQUEST(SetParametersAtomically) * in,
                    RESPONSE(SetParametersAtomically) * out) {
    change(n, in->parameters.data, in->parameters.size, &out->result);
}

static void get(node *n, const REQUEST(GetParameters) * in, RESPONSE(GetParameters) * out) {
    rcl_interfaces__msg__ParameterValue__Sequence__init(&out->values, in->names.size);
    for (size_t i = 0; i < out->values.size; i++) {
        config_get(&n->relay.config, in->names.data[i].data, &out->values.data[i]);
    }
}

static void get_types(node *n, const REQUEST(GetParameterTypes) * in,
                      RESPONSE(GetParameterTypes) * out) {
    rosidl_runtime_c__uint8__Sequence__init(&out->types, in->names.size);
    for (size_t i = 0; i < out->types.size; i++) {
        parameter_value value = {0};
        config_get(&n->relay.config, in->names.data[i].data, &value);
        out->types.data[i] = value.type;
        rosidl_runtime_c__String__fini(&value.string_value);
    }
}

static void describe(node *n, const REQUEST(DescribeParameters) * in,
                     RESPONSE(DescribeParameters) * out) {
    (void)n;
    rcl_interfaces__msg__ParameterDescriptor__Sequence__init(&out->descriptors, in->names.size);
    for (size_t i = 0; i < out->descriptors.size; i++) {
        config_describe(in->names.data[i].data, &out->descriptors.data[i]);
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

static void list(node *n, const REQUEST(ListParameters) * in, RESPONSE(ListParameters) * out) {
    (void)n;
    size_t count = 0;
    for (size_t i = 0; config_name_at(i); i++) {
        count += is_listed(config_name_at(i), &in->prefixes);
    }
    rosidl_runtime_c__String__Sequence *names = &out->result.names;
    rosidl_runtime_c__String__Sequence__init(names, count);
    for (size_t i = 0, listed = 0; listed < names->size; i++) {
        if (is_listed(config_name_at(i), &in->prefixes)) {
            rosidl_runtime_c__String__assign(&names->data[listed++], config_name_at(i));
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
    static rcl_ret_t serve_##answer(node *n, const rcl_service_t *service) {                       \
        REQUEST(Type) *in = rcl_interfaces__srv__##Type##_Request__create();                       \
        RESPONSE(Type) *out = rcl_interfaces__srv__##Type##_Response__create();                    \
        rmw_request_id_t id;                                                                       \
        rcl_ret_t code = in && out ? rcl_take_request(service, &id, in) : RCL_RET_BAD_ALLOC;       \
        if (code == RCL_RET_OK) {                                                                  \
            answer(n, in, out);                                                                    \
            code = rcl_send_response(service, &id, out);                                           \
        }                                                                                          \
        rcl_interfaces__srv__##Type##_Request__destroy(in);                                        \
        rcl_interfaces__srv__##Type##_Response__destroy(out);                                      \
        return code;                                                                               \
    }
EACH_SERVICE(DEFINE_SERVE)

void services_answer(node *n, size_t index) {
#define SERVE(Type, answer, name) serve_##answer,
    static rcl_ret_t (*const serve[SERVICES])(node *,
                                              const rcl_service_t *) = {EACH_SERVICE(SERVE)};
    const rcl_ret_t code = serve[index](n, &n->services[index]);
    fault f;
    if (code != RCL_RET_SERVICE_TAKE_FAILED && !node_check(code, "answering a service", &f)) {
        node_log(n, RCUTILS_LOG_SEVERITY_WARN, "%s", f.text);
    }
}

bool services_open(node *n, fault *f) {
#define SERVICE_ROW(Type, answer, name)                                                            \
    {ROSIDL_GET_SRV_TYPE_SUPPORT(rcl_interfaces, srv, Type), name},
    const struct {
        const rosidl_service_type_support_t *type;
        const char *name;
    } rows[SERVICES] = {EACH_SERVICE(SERVICE_ROW)};
    rcl_service_options_t options = rcl_service_get_default_options();
    options.qos = rmw_qos_profile_parameters;
    bool ok = true;
    for (size_t i = 0; ok && i < SERVICES; i++) {
        ok = node_check(
            rcl_service_init(&n->services[i], &n->handle, rows[i].type, rows[i].name, &options),
            rows[i].name, f);
    }
    return ok;
}
