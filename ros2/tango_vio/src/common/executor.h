/* What the two nodes have in common: start-up, parameters, /clock, signals, the wait for messages
 * and /diagnostics. One thread runs it. */
#ifndef TANGO_ROS_COMMON_EXECUTOR_H
#define TANGO_ROS_COMMON_EXECUTOR_H

#include "common/parameter_server.h"
#include "common/status_array.h"

enum { MAX_INPUTS = 24, MAX_OUTPUTS = 8 };

#define EXECUTOR_MAX_WAIT_S 0.1 /* a signal does not end a wait */

/* Starts as zeros, and must not be moved. The owner opens the inputs and outputs that it needs. */
typedef struct {
    ros_node node;
    parameter_set parameters;
    topic_input inputs[MAX_INPUTS];
    topic_output outputs[MAX_OUTPUTS];
    topic_output diagnostics;

    void *owner;
    topic_input clock;
    parameter_server server;
    rcl_guard_condition_t wake;
    rcl_wait_set_t waiting;
    fault logged;
    double reported_at_s;
} executor;

/* Starts ROS and reads the command line into `parameters`, which the caller has filled.
 * `owner` is what the inputs' readers and the parameters' `apply` are given. */
bool executor_open(executor *e, void *owner, const char *name, const char *example, int argc,
                   char **argv, fault *f);

/* Opens outputs[i] for each spec. */
bool executor_advertise(executor *e, const output_spec *specs, size_t count, fault *f);

/* Opens inputs[i] for each spec, /clock if it is asked for, the services and /diagnostics. */
bool executor_subscribe(executor *e, const input_spec *specs, size_t count, bool use_sim_time,
                        fault *f);

/* Logs the fault, unless it is null, and closes everything. Gives the program's exit status. */
int executor_close(executor *e, const fault *failure);

/* Waits until there is something to read, and updates the node's time. */
bool executor_wait(executor *e, double wait_s, fault *f);

/* Reads every input in order, ready or not, so that the owner has whatever was sent before the
 * tick of /clock that it acts on. Then answers the services. */
void executor_read(executor *e);

/* Ends the wait, from any thread. */
void executor_wake(executor *e);

/* Whether SIGINT, SIGTERM or SIGHUP has come. */
bool executor_signalled(void);

/* Adds the inputs that lack a publisher, and the causes of recent refusals. */
void executor_add_problems(const executor *e, status_summary *summary);
uint64_t executor_refused(const executor *e);

/* Connections, summed over the owner's inputs and over its outputs. */
size_t executor_publishers(const executor *e);
size_t executor_subscribers(const executor *e);

/* Logs a summary that differs from the last. True if so, or if a second has passed: the caller then
 * publishes it on `diagnostics`. */
bool executor_report_due(executor *e, const status_summary *summary);

#endif
