#include "common/node.h"

#include <rcl/error_handling.h>
#include <rcl/logging.h>
#include <rcl/logging_rosout.h>
#include <stdarg.h>
#include <stdio.h>

enum { NS_PER_S = 1000000000 };

bool node_check(rcl_ret_t code, const char *doing, fault *f) {
    if (code != RCL_RET_OK) {
        const rcutils_error_string_t cause = rcl_get_error_string();
        fault_set(f, "%s: %s", doing, cause.str);
        rcl_reset_error();
    }
    return code == RCL_RET_OK;
}

void node_log(const ros_node *n, int severity, const char *format, ...) {
    static const rcutils_log_location_t location = {"", "", 0};
    char text[2 * sizeof(fault)];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    const char *name = n->handle.impl ? rcl_node_get_logger_name(&n->handle) : n->name;
    RCUTILS_LOGGING_AUTOINIT;
    rcutils_log(&location, severity, name, "%s", text);
}

builtin_interfaces__msg__Time node_stamp(const ros_node *n) {
    return (builtin_interfaces__msg__Time){(int32_t)(n->ros_time_ns / NS_PER_S),
                                           (uint32_t)(n->ros_time_ns % NS_PER_S)};
}

bool node_open(ros_node *n, const char *name, const char *example, int argc,
               const char *const *argv, fault *f) {
    n->name = name;
    const rcl_allocator_t allocator = rcl_get_default_allocator();
    rcl_init_options_t options = rcl_get_zero_initialized_init_options();
    if (!node_check(rcl_init_options_init(&options, allocator), "starting ROS", f)) {
        return false;
    }
    const bool started = node_check(rcl_init(argc, argv, &options, &n->context), "starting ROS", f);
    if (!node_check(rcl_init_options_fini(&options), "starting ROS", f) || !started) {
        return false;
    }
    const rcl_arguments_t *arguments = &n->context.global_arguments;
    if (rcl_arguments_get_count_unparsed(arguments) > 1 ||
        rcl_arguments_get_count_unparsed_ros(arguments) > 0) {
        return FAIL(f, "settings are ROS parameters, as in: %s", example);
    }
    /* Releases differ on whether rcl_node_init starts /rosout, so it is started here. */
    rcl_node_options_t node_options = rcl_node_get_default_options();
    node_options.enable_rosout = false;
    return node_check(rcl_logging_configure(arguments, &allocator), "starting the log", f) &&
           node_check(rcl_node_init(&n->handle, name, "", &n->context, &node_options),
                      "starting the node", f) &&
           (!rcl_logging_rosout_enabled() ||
            node_check(rcl_logging_rosout_init_publisher_for_node(&n->handle), "/rosout", f));
}

void node_check_closed(rcl_ret_t code) {
    fault f;
    if (!node_check(code, "shutting down", &f)) {
        warn_user("%s", f.text);
    }
}

void node_close(ros_node *n) {
    if (n->handle.impl) {
        if (rcl_logging_rosout_enabled()) {
            node_check_closed(rcl_logging_rosout_fini_publisher_for_node(&n->handle));
        }
        node_check_closed(rcl_node_fini(&n->handle));
        node_check_closed(rcl_logging_fini());
    }
    if (rcl_context_is_valid(&n->context)) {
        node_check_closed(rcl_shutdown(&n->context));
        node_check_closed(rcl_context_fini(&n->context));
    }
}
