#include "autopilot_topics.h"

#include <rcl/error_handling.h>
#include <rcl/graph.h>
#include <rosidl_runtime_c/primitives_sequence.h>
#include <rosidl_runtime_c/string.h>

#include "base/array.h"

enum { STATE_CONNECTED, STATE_ARMED, STATE_MODE, STATE_SYSTEM_STATUS };
static const field_spec state_fields[] = {{"connected", FIELD_BOOL, false},
                                          {"armed", FIELD_BOOL, false},
                                          {"mode", FIELD_STRING, false},
                                          {"system_status", FIELD_UINT8, false}};

static const field_spec landed_fields[] = {{"landed_state", FIELD_UINT8, false}};

enum { STATUS_VEHICLE, STATUS_MODE, STATUS_ARMED, STATUS_FLYING, STATUS_FAILSAFE };
static const field_spec status_fields[] = {{"vehicle_type", FIELD_UINT8, false},
                                           {"mode", FIELD_UINT8, false},
                                           {"armed", FIELD_BOOL, false},
                                           {"flying", FIELD_BOOL, false},
                                           {"failsafe", FIELD_UINT8, true}};

static bool flag(const loaded_type *t, int field) { return *(const bool *)t->fields[field]; }

static uint8_t byte(const loaded_type *t, int field) { return *(const uint8_t *)t->fields[field]; }

static read_status read_state(topic_input *in, void *owner, fault *f) {
    filter_node *n = owner;
    const loaded_type *t = &n->mode_type;
    const read_status status = input_take(in, t->message, f);
    if (status == READ_OK) {
        const rosidl_runtime_c__String *mode = t->fields[STATE_MODE];
        autopilot_watch_mavros_state(&n->commander.autopilot, flag(t, STATE_CONNECTED),
                                     flag(t, STATE_ARMED), mode->data, byte(t, STATE_SYSTEM_STATUS),
                                     n->commander.time.now_s);
    }
    return status;
}

static read_status read_landed(topic_input *in, void *owner, fault *f) {
    filter_node *n = owner;
    const read_status status = input_take(in, n->landed_type.message, f);
    if (status == READ_OK) {
        autopilot_watch_mavros_landed(&n->commander.autopilot, byte(&n->landed_type, 0),
                                      n->commander.time.now_s);
    }
    return status;
}

static read_status read_dds_status(topic_input *in, void *owner, fault *f) {
    filter_node *n = owner;
    const loaded_type *t = &n->mode_type;
    const read_status status = input_take(in, t->message, f);
    if (status == READ_OK) {
        const rosidl_runtime_c__uint8__Sequence *failsafes = t->fields[STATUS_FAILSAFE];
        const dds_status fields = {byte(t, STATUS_VEHICLE), byte(t, STATUS_MODE),
                                   flag(t, STATUS_ARMED),   flag(t, STATUS_FLYING),
                                   failsafes->data,         failsafes->size};
        autopilot_watch_dds_status(&n->commander.autopilot, &fields, n->commander.time.now_s);
    }
    return status;
}

static bool load_types(filter_node *n, bool mavros, fault *f) {
    if (!mavros) {
        return loaded_type_open(&n->mode_type, "ardupilot_msgs", "Status", status_fields,
                                COUNT_OF(status_fields), f);
    }
    return loaded_type_open(&n->mode_type, "mavros_msgs", "State", state_fields,
                            COUNT_OF(state_fields), f) &&
           loaded_type_open(&n->landed_type, "mavros_msgs", "ExtendedState", landed_fields,
                            COUNT_OF(landed_fields), f);
}

bool autopilot_topics_describe(filter_node *n, input_spec *specs, fault *f) {
    filter_config *c = &n->commander.config;
    const bool mavros = c->autopilot == AUTOPILOT_MAVROS;
    if (c->autopilot == AUTOPILOT_NONE) {
        return true;
    }
    const char *space = c->autopilot_namespace.text;
    if (!file_path_join(&n->mode_topic, space, mavros ? "state" : "status", f) ||
        !file_path_join(&n->landed_topic, space, "extended_state", f)) {
        return false;
    }
    if (!load_types(n, mavros, f)) {
        fault_set(f, "%s. Install that package and source it, or set `autopilot` to none", f->text);
        if (!c->autopilot_guessed) {
            return false;
        }
        node_log(&n->ros.node, LOG_WARN, "the mode and landed state are not read: %s", f->text);
        return true;
    }
    n->commander.needs_state = true;
    if (!parameters_given(&n->ros.parameters, "require_handover")) {
        c->supervisor.require_handover = true;
    }
    specs[IN_MODE] = (input_spec){.topic = n->mode_topic.text,
                                  .type = n->mode_type.support,
                                  .read = mavros ? read_state : read_dds_status,
                                  .latched = !mavros};
    specs[IN_LANDED] = (input_spec){.topic = mavros ? n->landed_topic.text : NULL,
                                    .type = n->landed_type.support,
                                    .read = read_landed};
    return true;
}

/* A real autopilot whose state cannot be read is not commanded blindly. */
void autopilot_topics_update(filter_node *n) {
    if (n->commander.needs_state || !n->mode_topic.text[0]) {
        return;
    }
    const rcl_node_t *node = &n->ros.node.handle;
    const rcl_allocator_t allocator = rcl_get_default_allocator();
    char *topic = NULL;
    size_t publishers = 0;
    if (rcl_node_resolve_name(node, n->mode_topic.text, allocator, false, false, &topic) !=
            RCL_RET_OK ||
        rcl_count_publishers(node, topic, &publishers) != RCL_RET_OK) {
        rcl_reset_error();
    }
    allocator.deallocate(topic, allocator.state);
    n->commander.needs_state = publishers > 0;
}
