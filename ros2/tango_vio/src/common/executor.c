#include "common/executor.h"

#include <math.h>
#include <rcl/error_handling.h>
#include <rosgraph_msgs/msg/clock.h>
#include <signal.h>
#include <string.h>

#include "base/clock.h"
#include "common/overrides.h"

#define REPORT_PERIOD_S 1.0

static volatile sig_atomic_t signalled;

static void on_signal(int number) { signalled = number; }

bool executor_signalled(void) { return signalled != 0; }

bool executor_open(executor *e, void *owner, const char *name, const char *example, int argc,
                   char **argv, fault *f) {
    /* Without SA_RESTART, so that a signal also ends the wait for the reader of a named pipe. */
    const struct sigaction action = {.sa_handler = on_signal};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
    signal(SIGPIPE, SIG_IGN);

    const char *const *arguments = (const char *const *)argv;
    e->owner = owner;
    return node_open(&e->node, name, example, argc, arguments, f) &&
           overrides_apply(&e->node, &e->parameters, argc, arguments, f);
}

bool executor_advertise(executor *e, const output_spec *specs, size_t count, fault *f) {
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = output_open(&e->outputs[i], &e->node, &specs[i], f);
    }
    return ok;
}

static bool on_clock(ros_node *n, const rosgraph_msgs__msg__Clock *m, fault *f) {
    if (m->clock.sec < 0) {
        return FAIL(f, "the time is negative");
    }
    n->ros_time_ns = RCL_S_TO_NS((int64_t)m->clock.sec) + m->clock.nanosec;
    return true;
}
INPUT_READER(on_clock, rosgraph_msgs, Clock)

bool executor_subscribe(executor *e, const input_spec *specs, size_t count, bool use_sim_time,
                        fault *f) {
    const input_spec clock = {
        INPUT(use_sim_time ? "/clock" : NULL, on_clock, rosgraph_msgs, Clock)};
    const output_spec diagnostics = {"/diagnostics", MESSAGE_TYPE(diagnostic_msgs, DiagnosticArray),
                                     OUTPUT_DEPTH};
    ros_node *n = &e->node;
    bool ok = input_open(&e->clock, n, &clock, f);
    for (size_t i = 0; ok && i < count; i++) {
        ok = input_open(&e->inputs[i], n, &specs[i], f);
    }
    return ok && parameter_server_open(&e->server, n, &e->parameters, e->owner, f) &&
           output_open(&e->diagnostics, n, &diagnostics, f) &&
           node_check(rcl_guard_condition_init(&e->wake, &n->context,
                                               rcl_guard_condition_get_default_options()),
                      "preparing to wait", f) &&
           node_check(rcl_wait_set_init(&e->waiting, MAX_INPUTS + 1, 1, 0, 0, PARAMETER_SERVICES, 0,
                                        &n->context, rcl_get_default_allocator()),
                      "preparing to wait", f);
}

int executor_close(executor *e, const fault *failure) {
    if (failure) {
        node_log(&e->node, LOG_FATAL, "%s", failure->text);
    }
    node_check_closed(rcl_wait_set_fini(&e->waiting));
    node_check_closed(rcl_guard_condition_fini(&e->wake));
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        input_close(&e->inputs[i]);
    }
    for (size_t i = 0; i < MAX_OUTPUTS; i++) {
        output_close(&e->outputs[i]);
    }
    input_close(&e->clock);
    output_close(&e->diagnostics);
    parameter_server_close(&e->server);
    node_close(&e->node);
    return failure ? 1 : 0;
}

static rcl_ret_t fill_wait_set(executor *e) {
    rcl_ret_t code = rcl_wait_set_clear(&e->waiting);
    for (size_t i = 0; code == RCL_RET_OK && i <= MAX_INPUTS; i++) {
        const topic_input *in = i < MAX_INPUTS ? &e->inputs[i] : &e->clock;
        if (in->handle.impl) {
            code = rcl_wait_set_add_subscription(&e->waiting, &in->handle, NULL);
        }
    }
    for (size_t i = 0; code == RCL_RET_OK && i < PARAMETER_SERVICES; i++) {
        code = rcl_wait_set_add_service(&e->waiting, &e->server.services[i], NULL);
    }
    return code == RCL_RET_OK ? rcl_wait_set_add_guard_condition(&e->waiting, &e->wake, NULL)
                              : code;
}

bool executor_wait(executor *e, double wait_s, fault *f) {
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        if (!input_adapt(&e->inputs[i], f)) {
            return false;
        }
    }
    rcl_ret_t code = fill_wait_set(e);
    if (code == RCL_RET_OK) {
        code = rcl_wait(&e->waiting, (int64_t)(fmax(fmin(wait_s, EXECUTOR_MAX_WAIT_S), 0) * 1e9));
    }
    if (code != RCL_RET_TIMEOUT && !node_check(code, "waiting for messages", f)) {
        return false;
    }
    if (e->clock.handle.impl) {
        input_drain(&e->clock, &e->node);
        return true;
    }
    return node_check(rcutils_system_time_now(&e->node.ros_time_ns), "reading the time", f);
}

void executor_read(executor *e) {
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        input_drain(&e->inputs[i], e->owner);
    }
    for (size_t i = 0; i < PARAMETER_SERVICES; i++) {
        if (e->waiting.services[i]) {
            parameter_server_answer(&e->server, i);
        }
    }
}

void executor_wake(executor *e) {
    if (rcl_trigger_guard_condition(&e->wake) != RCL_RET_OK) {
        rcl_reset_error(); /* the wait still ends after EXECUTOR_MAX_WAIT_S */
    }
}

static void add_input_problems(const topic_input *in, status_summary *summary) {
    if (in->handle.impl && !in->spec.optional && input_publishers(in) == 0) {
        status_add_problem(summary, "no publisher on %s", input_topic(in));
    }
    if (clock_monotonic_s() < in->refusal_until_s) {
        status_add_problem(summary, "%s", in->refusal.text);
    }
}

void executor_add_problems(const executor *e, status_summary *summary) {
    add_input_problems(&e->clock, summary);
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        add_input_problems(&e->inputs[i], summary);
    }
}

uint64_t executor_refused(const executor *e) {
    uint64_t refused = e->clock.refused;
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        refused += e->inputs[i].refused;
    }
    return refused;
}

size_t executor_publishers(const executor *e) {
    size_t count = 0;
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        count += input_publishers(&e->inputs[i]);
    }
    return count;
}

size_t executor_subscribers(const executor *e) {
    size_t count = 0;
    for (size_t i = 0; i < MAX_OUTPUTS; i++) {
        count += output_subscribers(&e->outputs[i]);
    }
    return count;
}

bool executor_report_due(executor *e, const status_summary *summary) {
    static const int severities[] = {
        [LEVEL_OK] = LOG_INFO, [LEVEL_WARN] = LOG_WARN, [LEVEL_ERROR] = LOG_ERROR};
    const bool changed = strcmp(summary->message.text, e->logged.text) != 0;
    if (!changed && clock_monotonic_s() - e->reported_at_s < REPORT_PERIOD_S) {
        return false;
    }
    if (changed) {
        e->logged = summary->message;
        node_log(&e->node, severities[summary->level], "%s", summary->message.text);
    }
    e->reported_at_s = clock_monotonic_s();
    return true;
}
