#include "commander.h"

#include <errno.h>
#include <string.h>

#include "common/messages.h"
#include "core/metric/input_checks.h"
#include "formats/frame_stream.h"

static bool open_onboard(commander *c, fault *f) {
    const char *mission_path = c->config.mission.text;
    mission plan = mission_empty();
    if (mission_path[0] && !mission_read(mission_path, &plan, f)) {
        return false;
    }
    if (plan.has_origin) {
        warn_user("%s: its home is taken to be the origin of the map frame", mission_path);
        plan.has_origin = false;
    }
    c->onboard = onboard_create(&(onboard_config){.filter = c->config.filter,
                                                  .supervisor = c->config.supervisor,
                                                  .max_features = FRAME_STREAM_MAX_FEATURES,
                                                  .mission.plan = &plan},
                                f);
    mission_free(&plan);
    c->supervisor = c->onboard ? onboard_supervisor(c->onboard) : NULL;
    return c->onboard != NULL;
}

static bool has_autopilot(const commander *c) {
    return c->config.autopilot_pose_topic.text[0] != 0;
}

/* Without the autopilot's pose, the map is the estimator's world. */
static command_axes resolved(const commander *c, int axes) {
    return axes == AXES_MAP && !has_autopilot(c) ? AXES_ESTIMATOR : (command_axes)axes;
}

bool commander_open(commander *c, fault *f) {
    const filter_config *config = &c->config;
    const char *stream_path = config->frame_stream.text;
    c->nominal_at_s = c->constraints_at_s = NAN;
    /* For constraints that come without a planner's command. */
    c->nominal_axes =
        resolved(c, config->nominal_frame == AXES_AUTO ? AXES_MAP : config->nominal_frame);
    c->autopilot = autopilot_watch_start();
    c->released = !config->engaged;
    if (!open_onboard(c, f)) {
        return false;
    }
    /* First, so that a `tango fly` that opens its end of this pipe first is not kept waiting. */
    if (config->pace_stream.text[0] && !pace_stream_open(&c->pace, config->pace_stream.text, f)) {
        return false;
    }
    if (stream_path[0]) {
        c->stream = strcmp(stream_path, "-") == 0 ? stdout : fopen(stream_path, "a");
        if (!c->stream) {
            return FAIL_AT(f, stream_path, 0, "%s", strerror(errno));
        }
    }
    const tango_quat q_body_sensor = quat_from_rpy_deg(config->sensor_rpy_deg);
    c->estimate =
        (estimate_feed){.matcher = matcher_create(FRAME_STREAM_MAX_FEATURES, q_body_sensor, f),
                        .onboard = c->onboard,
                        .stream = c->stream};
    return c->estimate.matcher != NULL;
}

void commander_close(commander *c) {
    if (c->stream && c->stream != stdout) {
        fclose(c->stream);
    }
    pace_stream_close(&c->pace);
    matcher_destroy(c->estimate.matcher);
    onboard_destroy(c->onboard);
}

bool commander_configure(commander *c, const filter_config *config, fault *f) {
    if (!onboard_configure(c->onboard, &config->filter, &config->supervisor, f)) {
        return false;
    }
    c->config = *config;
    commander_engage(c, config->engaged);
    return true;
}

void commander_engage(commander *c, bool engaged) {
    c->config.engaged = engaged;
    c->released = c->released || !engaged;
}

const char *commander_pose_fault(const commander *c) {
    return has_autopilot(c) ? autopilot_watch_pose_fault(&c->autopilot, c->time.now_s) : NULL;
}

bool commander_add_autopilot_pose(commander *c, const topic_odometry *pose) {
    tango_pose checked;
    if (!odometry_pose(pose, &checked)) {
        return false;
    }
    autopilot_watch_add_pose(&c->autopilot, &checked, c->time);
    if (!commander_pose_fault(c)) {
        const witness_reading reading = {.has_position = true,
                                         .has_attitude = true,
                                         .p_local_m = checked.p_world_m,
                                         .q_local_body = checked.q_world_body};
        onboard_add_reading(c->onboard, &reading, c->autopilot.pose_at_s);
    }
    return true;
}

static nominal_axes supervisor_axes(const commander *c) {
    return c->nominal_axes == AXES_BODY        ? NOMINAL_BODY
           : c->nominal_axes == AXES_ESTIMATOR ? NOMINAL_WORLD
                                               : NOMINAL_LEVEL;
}

/* From the planner's axes. The map is reached through level axes and the autopilot's heading, on
 * the way in and on the way out, so a command that the filter leaves alone comes out unchanged. */
static tango_vec3 in_supervisor_axes(const commander *c, tango_vec3 v) {
    return c->nominal_axes == AXES_MAP ? vec3_rotate_z(v, -c->autopilot.yaw_rad) : v;
}

static tango_vec3 in_body_axes(const commander *c, tango_vec3 v) {
    const tango_pose *pose = supervisor_pose(c->supervisor, c->time.now_s);
    if (!pose || c->nominal_axes == AXES_BODY) {
        return in_supervisor_axes(c, v);
    }
    const double yaw_rad = supervisor_axes(c) == NOMINAL_LEVEL ? quat_yaw(pose->q_world_body) : 0;
    return quat_unrotate(pose->q_world_body, vec3_rotate_z(in_supervisor_axes(c, v), yaw_rad));
}

static constraint_set constraints_in(const commander *c,
                                     tango_vec3 (*in_axes)(const commander *, tango_vec3)) {
    constraint_set set = c->constraints;
    for (size_t i = 0; i < set.count; i++) {
        set.items[i].a = in_axes(c, set.items[i].a);
    }
    return set;
}

static bool is_current(const commander *c, double at_s) {
    return c->time.now_s - at_s <= c->config.supervisor.nominal_timeout_s;
}

static bool has_bad_constraints(const commander *c) {
    return c->constraints_are_bad && is_current(c, c->constraints_at_s);
}

static bool lacks_map(const commander *c, bool needs_map) {
    return (needs_map || c->autopilot.frozen) && commander_pose_fault(c);
}

/* Whether each heading that lies between the nominal command and `output` is fresh. */
static bool headings_known(const commander *c, command_axes output) {
    const command_axes input = c->nominal_axes;
    if (lacks_map(c, input == AXES_MAP || output == AXES_MAP)) {
        return false;
    }
    return (input == AXES_ESTIMATOR) == (output == AXES_ESTIMATOR) ||
           supervisor_pose(c->supervisor, c->time.now_s);
}

/* In the frame stream a command ends the constraints of the last, so each carries them again. */
static void stream_request(const commander *c, bool with_nominal) {
    const stream_line line = {.has_nominal = with_nominal,
                              .v_nom_body_mps = in_body_axes(c, c->nominal.v_mps),
                              .yaw_rate_radps = c->nominal.yaw_rate_radps,
                              .has_constraints = is_current(c, c->constraints_at_s),
                              .constraints = constraints_in(c, in_body_axes)};
    if (c->stream && headings_known(c, AXES_BODY) && !has_bad_constraints(c)) {
        frame_stream_write(c->stream, &line);
    }
}

bool commander_add_constraints(commander *c, const double *numbers, size_t count, fault *f) {
    c->constraints_at_s = c->time.now_s;
    c->constraints_are_bad = true;
    c->constraints.count = 0;
    if (count % 4 != 0 || count / 4 > TANGO_MAX_CONSTRAINTS) {
        return FAIL(f, "expected four numbers for each of up to %d constraints, not %zu in all",
                    TANGO_MAX_CONSTRAINTS, count);
    }
    for (size_t i = 0; i < count / 4; i++) {
        const double *row = numbers + 4 * i;
        c->constraints.items[i] = (tango_constraint){vec3(row[0], row[1], row[2]), row[3]};
        if (!vec3_is_usable(c->constraints.items[i].a) || !isfinite(row[3])) {
            return FAIL(f, "constraint %zu is not finite, or is absurd", i);
        }
    }
    c->constraints.count = count / 4;
    c->constraints_are_bad = false;
    stream_request(c, false);
    return true;
}

bool commander_add_nominal(commander *c, topic_header header, tango_vec3 v_mps,
                           double yaw_rate_radps, fault *f) {
    const int named = c->config.nominal_frame;
    const command_axes labelled =
        axes_named(header.frame_id, matcher_frame_id(c->estimate.matcher));
    const command_axes axes = resolved(c, named == AXES_AUTO ? (int)labelled : named);
    if (axes == AXES_AUTO) {
        c->nominal_at_s = NAN;
        return FAIL(f, "the frame '%s' is not known; set nominal_frame", header.frame_id);
    }
    stamp_clock_observe(&c->nominal_clock, header.t_s, c->time.ros_s);
    const double at_s =
        c->time.now_s - stamp_clock_age_s(&c->nominal_clock, header.t_s, c->time.ros_s);
    if (at_s < c->nominal_at_s && c->nominal_at_s <= c->time.now_s) {
        return true; /* a later one has overtaken it */
    }
    c->nominal_at_s = at_s;
    c->nominal_axes = axes;
    c->nominal = (nominal_command){.v_mps = v_mps, .yaw_rate_radps = yaw_rate_radps};
    if (is_current(c, at_s)) {
        stream_request(c, true);
    }
    return true;
}

bool commander_step(commander *c, commander_output *out, fault *f) {
    const filter_config *config = &c->config;
    if (c->stream && ferror(c->stream)) {
        return FAIL_AT(f, config->frame_stream.text, 0, "the frame stream cannot be written");
    }
    autopilot_status status = autopilot_watch_status(&c->autopilot, c->time.now_s);
    status.fallback_unsafe = config->hold_after_stop;
    const command_axes output = resolved(c, config->output_frame);
    const nominal_command nominal = {.v_mps = in_supervisor_axes(c, c->nominal.v_mps),
                                     .axes = supervisor_axes(c),
                                     .yaw_rate_radps = c->nominal.yaw_rate_radps};
    const constraint_set constraints = constraints_in(c, in_supervisor_axes);
    supervisor_set_constraints(c->supervisor, &constraints, nominal.axes, c->constraints_at_s);
    const bool usable =
        !isnan(c->nominal_at_s) && headings_known(c, output) && !has_bad_constraints(c);
    onboard_set_nominal(c->onboard, usable ? &nominal : NULL, c->nominal_at_s);
    const bool has_mission = config->mission.text[0] != 0;
    if (has_mission && !has_autopilot(c) && !c->mission.tied) {
        onboard_set_tie(c->onboard, (mission_tie){0});
    }

    const onboard_input input = {
        .supervisor = {.now_s = c->time.now_s,
                       .handover = c->released || c->stream ? HANDOVER_PILOT : HANDOVER_OURS,
                       .bypass = !config->enabled,
                       .autopilot = c->needs_state ? &status : NULL},
        .aided = config->autopilot_aided ? AIDED_POSITION | AIDED_HEIGHT | AIDED_HEADING : 0,
        .follows_mission =
            has_mission && !lacks_map(c, output == AXES_MAP) && !has_bad_constraints(c)};
    const onboard_output step = onboard_step(c->onboard, &input);
    out->flight = step.flight;
    c->mission = step.mission;
    c->released = !config->engaged;
    const tango_vec3 in_axes[] = {[AXES_BODY] = out->flight.v_body_mps,
                                  [AXES_LEVEL] = out->flight.v_level_mps,
                                  [AXES_MAP] =
                                      vec3_rotate_z(out->flight.v_level_mps, c->autopilot.yaw_rad),
                                  [AXES_ESTIMATOR] = out->flight.v_world_mps};
    out->v_mps = in_axes[output];
    out->pace_s = c->pace.open ? pace_stream_read(&c->pace, c->time.now_s)
                               : out->flight.result.advised_interval_s;
    estimate_feed_expect(&c->estimate, c->pace_is_heard ? out->pace_s : 0);
    autopilot_watch_note_command(&c->autopilot, vec3_norm(out->v_mps), c->time.now_s);
    return true;
}
