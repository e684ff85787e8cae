/* tango_vio_node: waits for messages, and steps the commander at the filter's rate. */
#include "autopilot_topics.h"
#include "base/clock.h"
#include "common/messages.h"
#include "filter_diagnostics.h"
#include "filter_inputs.h"
#include "filter_outputs.h"

#define EXAMPLE "tango_vio_node --ros-args --params-file mavros.yaml -p max_speed:=5.0"
#define EARLY_S 1e-6 /* so that rounding does not put a step off by a tick of /clock */

static bool apply_config(void *node, const void *config, fault *f) {
    return commander_configure(&((filter_node *)node)->commander, config, f);
}

static bool open_node(filter_node *n, int argc, char **argv, fault *f) {
    filter_config *config = &n->commander.config;
    n->ros.parameters = filter_parameters(config);
    n->ros.parameters.apply = apply_config;
    if (!executor_open(&n->ros, n, "tango_vio", EXAMPLE, argc, argv, f) ||
        !filter_config_finish(config, &n->ros.parameters, f) || !inputs_open(n, f) ||
        !commander_open(&n->commander, f) || !outputs_open(n, f)) {
        return false;
    }
    filter_config_announce(config, &n->ros.parameters, &n->ros.node);
    return true;
}

static bool wait_and_read(filter_node *n, double wait_s, fault *f) {
    if (!executor_wait(&n->ros, wait_s, f)) {
        return false;
    }
    const double ros_s = stamp_to_s(node_stamp(&n->ros.node));
    n->commander.time =
        (node_time){n->commander.config.use_sim_time ? ros_s : clock_monotonic_s(), ros_s};
    executor_read(&n->ros);
    return true;
}

static bool step(filter_node *n, fault *f) {
    autopilot_topics_update(n);
    n->commander.pace_is_heard =
        n->relay.passed > 0 || output_subscribers(&n->ros.outputs[OUT_PACE]) > 0;
    if (!commander_step(&n->commander, &n->last, f)) {
        return false;
    }
    outputs_publish_step(n);
    return true;
}

/* Whether a step is due. Steps that were missed are not made up for. */
static bool take_turn(const commander *c, double *due_s) {
    const double now_s = c->time.now_s;
    const double period_s = 1 / c->config.filter.rate_hz;
    if (c->time.ros_s == 0 || (now_s + EARLY_S < *due_s && *due_s - now_s < 2 * period_s)) {
        return false;
    }
    *due_s = (fabs(now_s - *due_s) + EARLY_S < period_s ? *due_s : now_s) + period_s;
    return true;
}

static bool spin(filter_node *n, fault *f) {
    const filter_config *config = &n->commander.config;
    double due_s = 0;
    double leave_at_s = INFINITY; /* monotonic, since a simulation may have ended first */
    while (clock_monotonic_s() < leave_at_s) {
        if (!wait_and_read(n, config->use_sim_time ? INFINITY : due_s - clock_monotonic_s(), f)) {
            return false;
        }
        const bool ends_now = executor_signalled() && isinf(leave_at_s);
        if (ends_now) {
            supervisor_end(n->commander.supervisor, REASON_SHUTDOWN);
            leave_at_s = clock_monotonic_s() + config->supervisor.brake_s;
        }
        if ((take_turn(&n->commander, &due_s) || ends_now) && !step(n, f)) {
            return false;
        }
        diagnostics_update(n);
        if (isfinite(leave_at_s) && !n->last.flight.send) {
            break;
        }
    }
    return true;
}

int main(int argc, char **argv) {
    static filter_node n;
    fault f;
    const bool ok = open_node(&n, argc, argv, &f) && spin(&n, &f);
    const int status = executor_close(&n.ros, ok ? NULL : &f);
    loaded_type_close(&n.mode_type);
    loaded_type_close(&n.landed_type);
    commander_close(&n.commander);
    return status;
}
