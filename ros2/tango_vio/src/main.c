/* tango_vio_node: waits for messages, and steps the relay at the filter's rate. */
#include <math.h>
#include <signal.h>

#include "base/clock.h"
#include "node.h"

#define MAX_WAIT_S 0.1 /* a signal does not end a wait */
#define EARLY_S 1e-6   /* so that rounding does not put a step off by a tick of /clock */

static volatile sig_atomic_t signalled;

static void on_signal(int number) { signalled = number; }

static bool wait_and_take(node *n, rcl_wait_set_t *waiting, double wait_s, fault *f) {
    rcl_ret_t code = rcl_wait_set_clear(waiting);
    for (size_t i = 0; code == RCL_RET_OK && i < INPUTS; i++) {
        if (n->inputs[i].impl) {
            code = rcl_wait_set_add_subscription(waiting, &n->inputs[i], NULL);
        }
    }
    for (size_t i = 0; code == RCL_RET_OK && i < SERVICES; i++) {
        code = rcl_wait_set_add_service(waiting, &n->services[i], NULL);
    }
    if (code == RCL_RET_OK) {
        code = rcl_wait(waiting, (int64_t)(fmax(wait_s, 0) * 1e9));
    }
    if (code != RCL_RET_TIMEOUT && !node_check(code, "waiting for messages", f)) {
        return false;
    }
    node_read_time(n);
    /* All of them, ready or not, so that a step sees whatever came before its tick of /clock. */
    for (int i = 0; i < INPUTS; i++) {
        inputs_take(n, (input_id)i);
    }
    for (size_t i = 0; i < SERVICES; i++) {
        if (waiting->services[i]) {
            services_answer(n, i);
        }
    }
    return true;
}

static bool step(node *n, fault *f) {
    if (!relay_step(&n->relay, &n->last, f)) {
        return false;
    }
    outputs_publish_step(n);
    return true;
}

/* Whether a step is due. Steps that were missed are not made up for. */
static bool take_turn(const node *n, double *due_s) {
    const double now_s = n->relay.time.now_s;
    const double period_s = 1 / n->relay.config.filter.rate_hz;
    if (n->ros_time_ns == 0 || (now_s + EARLY_S < *due_s && *due_s - now_s < 2 * period_s)) {
        return false;
    }
    *due_s = (fabs(now_s - *due_s) + EARLY_S < period_s ? *due_s : now_s) + period_s;
    return true;
}

static bool spin(node *n, rcl_wait_set_t *waiting, fault *f) {
    const node_config *config = &n->relay.config;
    double due_s = 0;
    double leave_at_s = INFINITY; /* steady, since a simulation may have ended first */
    while (clock_monotonic_s() < leave_at_s) {
        const double wait_s = config->use_sim_time ? MAX_WAIT_S : due_s - clock_monotonic_s();
        if (!wait_and_take(n, waiting, fmin(wait_s, MAX_WAIT_S), f)) {
            return false;
        }
        const bool ends_now = signalled && isinf(leave_at_s);
        if (ends_now) {
            supervisor_end(n->relay.supervisor, REASON_SHUTDOWN);
            leave_at_s = clock_monotonic_s() + config->supervisor.brake_s;
        }
        if ((take_turn(n, &due_s) || ends_now) && !step(n, f)) {
            return false;
        }
        diagnostics_update(n);
        if (isfinite(leave_at_s) && !n->last.flight.send) {
            break;
        }
    }
    return true;
}

static bool run(node *n, fault *f) {
    rcl_wait_set_t waiting = rcl_get_zero_initialized_wait_set();
    const bool ok = node_check(rcl_wait_set_init(&waiting, INPUTS, 0, 0, 0, SERVICES, 0,
                                                 &n->context, rcl_get_default_allocator()),
                               "waiting for messages", f) &&
                    spin(n, &waiting, f);
    return node_check(rcl_wait_set_fini(&waiting), "shutting down", f) && ok;
}

int main(int argc, char **argv) {
    /* Without SA_RESTART, so that a signal also ends the wait for a reader of the frame stream. */
    const struct sigaction action = {.sa_handler = on_signal};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
    signal(SIGPIPE, SIG_IGN);

    static node n;
    fault f;
    const bool ok = node_open(&n, argc, (const char *const *)argv, &f) && run(&n, &f);
    if (!ok) {
        node_log(&n, RCUTILS_LOG_SEVERITY_FATAL, "%s", f.text);
    }
    node_close(&n);
    return ok ? 0 : 1;
}
