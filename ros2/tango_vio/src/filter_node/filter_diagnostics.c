#include "filter_diagnostics.h"

#include <math.h>

#include "base/array.h"

static void add_clock_problem(filter_node *n, int input, const stamp_clock *clock, double max_age_s,
                              status_summary *summary) {
    const char *topic = input_topic(&n->ros.inputs[input]);
    const double offset_s = stamp_clock_offset_s(clock);
    if (offset_s == 0 && clock->least.offset_s > max_age_s) {
        status_add_problem(
            summary, "the stamps on %s are %.1f s behind this node's clock: synchronise the clocks",
            topic, clock->least.offset_s);
    }
    if (offset_s != 0 && !n->offset_told[input]) {
        n->offset_told[input] = true;
        node_log(&n->ros.node, LOG_WARN,
                 "the stamps on %s are %.1f s %s this node's clock, so ages count from there. In a "
                 "simulation, set use_sim_time",
                 topic, fabs(offset_s), offset_s < 0 ? "ahead of" : "behind");
    }
}

static void add_autopilot_problems(const filter_node *n, status_summary *summary) {
    const commander *c = &n->commander;
    const char *pose_fault = commander_pose_fault(c);
    if (pose_fault) {
        status_add_problem(summary, "%s on %s", pose_fault, c->config.autopilot_pose_topic.text);
    }
    if (!c->needs_state) {
        return;
    }
    const autopilot_status status = autopilot_watch_status(&c->autopilot, c->time.now_s);
    if (!n->ros.inputs[IN_MODE].handle.impl) {
        status_add_problem(
            summary, "%s cannot be read: install its message package, or set `autopilot` to none",
            n->mode_topic.text);
    } else if (!status.linked) {
        status_add_problem(summary, "no connected autopilot on %s", n->mode_topic.text);
    } else if (status.landed == LANDED_UNKNOWN) {
        status_add_problem(summary,
                           "no landed state on %s: have the autopilot send EXTENDED_SYS_STATE",
                           n->landed_topic.text);
    }
}

/* What standby waits for. */
static const char *awaited_handover(const commander *c) {
    const autopilot_status status = autopilot_watch_status(&c->autopilot, c->time.now_s);
    if (!c->config.engaged || !c->needs_state || !status.linked) {
        return "";
    }
    return status.landed != LANDED_IN_AIR ? ", not in the air" : ", not in GUIDED or Offboard";
}

static status_summary summarise_state(const filter_node *n) {
    const supervisor_output *flight = &n->last.flight;
    const commander *c = &n->commander;
    status_summary summary = {.level = LEVEL_OK};
    if (c->stream) {
        fault_set(&summary.message, "streaming");
        if (!supervisor_pose(c->supervisor, c->time.now_s)) {
            status_add_problem(&summary, "%s", flight_reason_text(REASON_STALE_FRAMES));
        }
        return summary;
    }
    fault_set(&summary.message, "%s%s%s%s", flight_state_name(flight->state),
              flight->state == FLIGHT_STANDBY ? awaited_handover(c) : "",
              flight->reason ? ": " : "", flight_reason_text(flight->reason));
    if (flight->stopped || flight->reason || flight->state == FLIGHT_BYPASS) {
        summary.level = flight->stopped ? LEVEL_ERROR : LEVEL_WARN;
    }
    return summary;
}

static status_summary summarise(filter_node *n) {
    const commander *c = &n->commander;
    status_summary summary = summarise_state(n);
    executor_add_problems(&n->ros, &summary);
    for (int i = 0; i < 2; i++) {
        const char *unheard = output_unheard(&n->ros.outputs[i ? OUT_CAMERA : OUT_COMMAND]);
        if (unheard) {
            status_add_problem(&summary, "no subscriber on %s", unheard);
        }
    }
    /* Our own estimator, which publishes its health, says what it waits for. */
    if (!c->estimate.has_keyframe && input_publishers(&n->ros.inputs[IN_ODOMETRY]) > 0 &&
        input_publishers(&n->ros.inputs[IN_HEALTH]) == 0) {
        status_add_problem(&summary, "no estimate yet: take off in the autopilot's own mode, since "
                                     "OpenVINS is silent until it has moved");
    }
    add_autopilot_problems(n, &summary);
    if (c->mission.lacking && n->last.flight.reason == REASON_STALE_NOMINAL) {
        status_add_problem(&summary, "%s", c->mission.lacking);
    }
    add_clock_problem(n, IN_ODOMETRY, &c->estimate.clock, c->config.filter.max_age_s, &summary);
    add_clock_problem(n, IN_NOMINAL, &c->nominal_clock, c->config.supervisor.nominal_timeout_s,
                      &summary);
    add_clock_problem(n, IN_AUTOPILOT_POSE, &c->autopilot.clock, AUTOPILOT_POSE_TIMEOUT_S,
                      &summary);
    if (n->last.flight.unseen_motion) {
        status_add_problem(&summary, "%s", flight_reason_text(REASON_UNSEEN_MOTION));
    }
    for (unsigned left = c->stream ? 0 : n->last.flight.result.warnings; left; left &= left - 1) {
        status_add_problem(&summary, "%s", tango_warning_text((tango_warning)(left & -left)));
    }
    return summary;
}

static void publish(const filter_node *n, const status_summary *summary) {
    const commander *c = &n->commander;
    const estimate_feed *e = &c->estimate;
    const supervisor_output *flight = &n->last.flight;
    const matcher_counts counts = matcher_count(e->matcher);
    const status_value values[] = {
        {"state", .text = flight_state_name(flight->state)},
        {"reason", .text = flight_reason_name(flight->reason)},
        {"status", .text = tango_status_name(flight->result.status)},
        {"metric", .number = flight->result.metric},
        {"min_metric", .number = flight->result.min_metric},
        {"slack", .number = flight->result.slack},
        {"features", .number = (double)flight->result.features},
        {"pace_s", .number = n->last.pace_s},
        {"spacing_s", .number = flight->result.observed_interval_s},
        {"health", .number = flight->health},
        {"mismatch", .number = flight->mismatch},
        {"frame_age_s", .number = e->has_keyframe ? c->time.now_s - e->keyframe_at_s : NAN},
        {"nominal_age_s", .number = c->time.now_s - c->nominal_at_s},
        {"clock_offset_s", .number = stamp_clock_offset_s(&e->clock)},
        {"fence_position", .text = flight->fence_on_estimate ? "estimator" : "autopilot"},
        {"mission_finished", .text = c->mission.finished ? "true" : "false"},
        {"frames", .number = (double)counts.frames},
        {"frames_stale", .number = (double)e->frames_stale},
        {"odometry_not_finite", .number = (double)counts.odometry_not_finite},
        {"odometry_late", .number = (double)counts.odometry_late},
        {"clouds_late", .number = (double)counts.clouds_late},
        {"clouds_unmatched", .number = (double)counts.clouds_unmatched},
        {"clouds_other_clock", .number = (double)counts.clouds_other_clock},
        {"points_not_finite", .number = (double)counts.points_not_finite},
        {"images_relayed", .number = (double)n->relay.passed},
        {"images_withheld", .number = (double)n->relay.withheld},
        {"publishers", .number = (double)executor_publishers(&n->ros)},
        {"subscribers", .number = (double)executor_subscribers(&n->ros)},
        {"messages_refused", .number = (double)executor_refused(&n->ros)},
    };
    status_publish(&n->ros.diagnostics, node_stamp(&n->ros.node), "filter", summary, values,
                   COUNT_OF(values));
}

void diagnostics_update(filter_node *n) {
    status_summary summary = summarise(n);
    if (!executor_report_due(&n->ros, &summary)) {
        return;
    }
    /* Parallax comes and goes too often for the log. */
    const tango_result *result = &n->last.flight.result;
    if (n->last.flight.state == FLIGHT_FILTERING && !(result->metric >= result->min_metric)) {
        status_add_problem(&summary, "parallax is below the threshold");
    }
    publish(n, &summary);
}
