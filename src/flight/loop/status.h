/* Keeps the people informed: the terminal, and the ground station through the autopilot. */
#ifndef TANGO_FLIGHT_LOOP_STATUS_H
#define TANGO_FLIGHT_LOOP_STATUS_H

#include "flight/loop/flight_log.h"
#include "flight/loop/nominal_source.h"
#include "flight/loop/odometry_link.h"

/* Start from {0} with the pointers set. */
typedef struct {
    console *console;
    flight_log *log;
    autopilot *autopilot;
    const nominal_source *source;
    const onboard_output *onboard;
    const source_command *source_command;
    const preflight *preflight;
    const char *frames_lacking; /* why no frames come, as static text; null if that is unknown */

    char headline[80]; /* the last one announced */
    double announced_s, shown_s;
    bool was_alive, was_unseen, was_on_estimate, was_finished, was_degraded, was_mounted;
    bool was_unwitnessed, were_safe, barometer_was_dead, had_gps, was_refused, was_stranded;
    odometry_state odometry;
    position_source source_in_use;
    flight_reason would_stop;
    unsigned warnings;
    parameter_verdict verdicts[PREFLIGHT_PARAMETERS];
    bool was_armed;
} status_reporter;

/* Call it after each step's setpoint has left. */
void status_report(status_reporter *r, const supervisor_output *out, double now_s);

/* Says it on the terminal, in the log and to the ground station. */
void status_announce(status_reporter *r, MAV_SEVERITY severity, const char *text);

/* Likewise, but the ground station gets only the finding, since its messages are short. */
void status_warn(status_reporter *r, const char *finding, const char *detail);

#endif
