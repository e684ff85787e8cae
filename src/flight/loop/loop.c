/* The control loop. It waits only in ppoll; other threads read the frames and write the text. */
#include <poll.h>
#include <sched.h>
#include <unistd.h>

#include "base/array.h"
#include "base/clock.h"
#include "flight/loop/engagement.h"
#include "flight/loop/flight_log.h"
#include "flight/loop/frame_feed.h"
#include "flight/loop/own_camera.h"
#include "flight/loop/pace_pipe.h"
#include "flight/loop/signals.h"
#include "flight/loop/status.h"
#include "flight/mavlink/proximity.h"
#include "math/vec3.h"

static const double COMPLAIN_EVERY_S = 1;
static const double CLOCK_STOPPED_S = 5; /* of the computer's, without a tick of the autopilot's */
static const double CLOCK_RATE_HZ = 50;

typedef struct {
    fly_config *config;
    fly_summary *summary;
    onboard *onboard;
    supervisor *supervisor; /* onboard's */
    nominal_source source;
    autopilot autopilot;
    console console;
    flight_log log;
    frame_feed *feed;   /* null if the camera's images come on standard input */
    own_camera *camera; /* null without --video */
    status_reporter status;
    preflight preflight;
    source_command source_command;
    engagement engagement;
    pace_pipe pace;

    double started_s, complained_s;
    size_t frame_features;
    bool input_ended;
    onboard_output last;
} flight;

static void complain(flight *fl, const char *text, double now_s) {
    if (now_s - fl->complained_s >= COMPLAIN_EVERY_S) {
        fl->complained_s = now_s;
        console_say(&fl->console, "warning: %s", text);
    }
}

static double now_of(const flight *fl) { return autopilot_now_s(&fl->autopilot); }

static void take_frame(flight *fl, const estimate_frame *estimate, double arrived_s) {
    if (!onboard_add_estimate(fl->onboard, estimate, arrived_s)) {
        fl->summary->frames_dropped++;
        complain(fl,
                 "dropped a frame that is absurd, or not later than the last, or far ahead of it",
                 arrived_s);
        return;
    }
    if (estimate->between_keyframes) {
        fl->summary->poses++;
    } else {
        fl->summary->frames++;
        fl->frame_features = estimate->frame.feature_count;
    }
    const odometry_sample *sample = onboard_take_odometry(fl->onboard);
    if (sample && fl->config->odometry && autopilot_is_alive(&fl->autopilot)) {
        autopilot_send_odometry(&fl->autopilot, sample);
    }
}

static void take_message(flight *fl, const mavlink_message_t *message) {
    const autopilot *a = &fl->autopilot;
    const telemetry *t = &a->telemetry;
    onboard_add_reading(fl->onboard, &t->reading, a->heard_at_s);
    onboard_add_place(fl->onboard, t->place, t->above_home_m, t->place_at_s);
    preflight_take(&fl->preflight, message);
    range_scan scan;
    if (proximity_decode(message, &scan)) {
        supervisor_add_ranges(fl->supervisor, &scan, a->heard_at_s);
    }
    source_command_take(&fl->source_command, message);
    if (fl->camera) {
        own_camera_take_message(fl->camera, message);
    }
}

static void end_input(flight *fl) {
    fl->input_ended = true;
    supervisor_end(fl->supervisor, REASON_END_OF_INPUT);
}

static void take_images(flight *fl) {
    estimate_frame estimate;
    if (own_camera_collect(fl->camera, fl->onboard, &estimate)) {
        take_frame(fl, &estimate, now_of(fl));
    }
    own_camera_dispatch(fl->camera);
    if (!fl->input_ended && own_camera_has_ended(fl->camera)) {
        end_input(fl);
    }
}

static bool take_line(flight *fl) {
    const feed_item *item = fl->feed ? frame_feed_take(fl->feed) : NULL;
    if (!item) {
        return false;
    }
    const double arrived_s = fl->autopilot.on_its_clock ? now_of(fl) : item->arrived_s;
    if (item->status == READ_END) {
        /* Beside a camera it carries only commands, and a service has none. */
        if (!fl->camera) {
            end_input(fl);
        }
    } else if (item->status == READ_FAILED) {
        fl->summary->bad_lines++;
        complain(fl, item->why.text, arrived_s);
    } else if (!fl->autopilot.on_its_clock || fl->autopilot.uptime_s > 0) {
        nominal_source_take_line(&fl->source, &item->line, arrived_s);
        /* A new command ends the constraints of the last, even if it brings none. */
        if (item->line.has_constraints || item->line.has_nominal) {
            supervisor_set_constraints(fl->supervisor, &item->line.constraints,
                                       (nominal_axes)fl->config->stream_axes, arrived_s);
        }
        if (item->line.has_frame && fl->camera) {
            complain(fl, "with --video, poses on standard input are ignored", arrived_s);
        } else if (item->line.has_frame) {
            take_frame(fl, &item->line.estimate, arrived_s);
        }
    }
    return true;
}

/* Bounded, so that a flood on either input cannot put off a step. Returns whether more waits. */
static bool take_input(flight *fl, double due_s) {
    enum { MAX_LINES = 8, MAX_MESSAGES = 256 };
    autopilot *a = &fl->autopilot;
    int lines = 0;
    while (lines < MAX_LINES && take_line(fl)) {
        lines++;
    }
    mavlink_message_t message;
    for (int messages = 0; messages < MAX_MESSAGES; messages++) {
        if (!autopilot_receive(a, &message)) {
            return false;
        }
        take_message(fl, &message);
        /* On the autopilot's clock, reading on would move the time past the step. */
        if (a->on_its_clock && a->uptime_s >= due_s) {
            break;
        }
    }
    return true;
}

static void await_input(const flight *fl, double wait_s) {
    struct pollfd inputs[2 + OWN_CAMERA_INPUTS] = {
        {fl->feed ? frame_feed_descriptor(fl->feed) : -1, POLLIN, 0},
        {channel_descriptor(fl->autopilot.channel), POLLIN, 0}};
    if (fl->camera) {
        own_camera_inputs(fl->camera, inputs + 2);
    }
    ppoll(inputs, fl->camera ? COUNT_OF(inputs) : 2, &(struct timespec){0, (long)(wait_s * 1e9)},
          NULL);
}

/* False if the program should end, and the autopilot's clock has stopped before it could. */
static bool serve_until(flight *fl, double due_s, double period_s) {
    const double began_s = clock_monotonic_s();
    for (;;) {
        const bool more = take_input(fl, due_s);
        if (fl->camera) {
            take_images(fl);
        }
        const double left_s = due_s - now_of(fl);
        /* The autopilot's clock goes back when it is restarted. */
        if (left_s <= 0 || left_s > 2 * period_s) {
            return true;
        }
        if ((signals_ask_to_stop() || fl->input_ended) &&
            clock_monotonic_s() - began_s > CLOCK_STOPPED_S + period_s) {
            return false;
        }
        const double wait_s = fl->autopilot.on_its_clock ? 0.1 : fmin(left_s, 0.1);
        await_input(fl, more ? 0 : wait_s);
    }
}

/* Without setpoints PX4 does what COM_OBL_RC_ACT says. Its default, Position, obeys the throttle,
 * and sinks if there is no radio. */
static bool fallback_is_unsafe(const flight *fl) {
    enum { POSITION = 0, RETURN = 3, HOLD = 5 };
    const double action = preflight_value(&fl->preflight, "COM_OBL_RC_ACT");
    if (isnan(action)) {
        return isfinite(fl->autopilot.telemetry.rc_at_s) && !fl->source.sticks_centred;
    }
    return action == POSITION ? !fl->source.sticks_centred : action < RETURN || action > HOLD;
}

static onboard_output supervise(flight *fl, double now_s) {
    autopilot *a = &fl->autopilot;
    const bool monitors = fl->config->monitor_only;
    if (signals_ask_to_stop()) {
        supervisor_end(fl->supervisor, REASON_SHUTDOWN);
    }
    const unsigned aided = preflight_aided(&fl->preflight);
    a->wants_imu = (aided & AIDED_POSITION) || isinf(a->telemetry.position_at_s) ||
                   (a->telemetry.gps.had_fix && !fl->last.odometry.gps_good);

    autopilot_status status = autopilot_report(a);
    status.linked = engagement_inherit(&fl->engagement, a, fl->supervisor) && status.linked;
    status.setpoint_timeout_s = fmax(preflight_value(&fl->preflight, "COM_OF_LOSS_T"), 0);
    const bool follows_mission = nominal_source_step(&fl->source, fl->onboard, a, now_s);
    status.fallback_unsafe = fallback_is_unsafe(fl);
    const onboard_input input = {
        .supervisor = {.now_s = now_s,
                       .handover = monitors ? HANDOVER_PILOT : HANDOVER_OURS,
                       .bypass = fl->source.bypass,
                       .bypass_unread = !fl->source.has_read_radio,
                       .autopilot = &status},
        .aided = aided,
        .odometry_frame = odometry_frame_for(&fl->preflight, a),
        .follows_mission = follows_mission,
        .rehearses = monitors};
    return onboard_step(fl->onboard, &input);
}

static run_row describe(const flight *fl, const supervisor_output *out, double now_s) {
    run_row row = run_row_at(now_s - fl->started_s);
    const tango_pose *pose = supervisor_pose(fl->supervisor, now_s);
    run_row_set_result(&row, &out->result);
    if (pose) {
        run_row_set_pose(&row, pose);
        row.persistent = (double)fl->frame_features;
        if (fl->camera) {
            own_camera_describe(fl->camera, &row);
        }
    } else {
        row.metric = row.features = row.residual_nom_per_s = row.residual_per_s = NAN;
    }
    if (pose && fl->last.nominal.has_path) {
        row.p_path_m = fl->last.nominal.path.p_world_m;
        row.path_error_m = vec3_distance(pose->p_world_m, row.p_path_m);
    }
    /* A monitor-only log keeps what the filter would have commanded. */
    if (!fl->config->monitor_only || out->reason) {
        row.v_cmd_mps = out->send ? out->v_world_mps : vec3(NAN, NAN, NAN);
    }
    row.v_nom_mps = out->v_nom_world_mps;
    row.state = out->unseen_motion && out->state == FLIGHT_FILTERING
                    ? "unseen_motion"
                    : flight_state_name(out->state);
    row.reason = out->reason ? flight_reason_name(out->reason) : NULL;
    row.would_stop = fl->last.would_stop ? flight_reason_name(fl->last.would_stop) : NULL;
    row.mismatch = out->mismatch;
    row.mismatch_level_m = out->mismatch_level_m;
    row.mismatch_height_m = out->mismatch_height_m;
    row.gps = fl->last.odometry.gps_good;
    row.p_autopilot_m = fl->last.p_autopilot_m;
    row.health = pose ? (double)out->health : (double)NAN;
    row.frame_age_ms = 1e3 * out->frame_age_s;
    return row;
}

static void note_would_stop(fly_summary *summary, flight_reason before, flight_reason now,
                            double t_s) {
    if (now && now != before && summary->would_stops++ == 0) {
        summary->first_would_stop = now;
        summary->first_would_stop_s = t_s;
    }
}

static void step(flight *fl, double due_s) {
    autopilot *a = &fl->autopilot;
    const double now_s = now_of(fl);
    const double began_s = clock_monotonic_s();
    const bool was_stopped = fl->last.flight.stopped;
    const flight_reason would_stop = fl->last.would_stop;
    fl->last = supervise(fl, now_s);
    const supervisor_output out = fl->last.flight;
    const double stepped_s = clock_monotonic_s();
    const bool sent = out.send && autopilot_send_velocity(a, out.v_level_mps, out.yaw_rate_radps);
    const double sent_s = now_of(fl);

    run_row row = describe(fl, &out, now_s);
    row.step_ms = 1e3 * (stepped_s - began_s);
    row.tick_late_ms = 1e3 * (now_s - due_s);
    if (sent && out.state == FLIGHT_FILTERING) {
        row.latency_ms = 1e3 * (out.frame_age_s + (sent_s - now_s));
    }
    engagement_record(&fl->engagement, a, &out);
    pace_pipe_put(&fl->pace, out.result.advised_interval_s, now_s);
    flight_log_add(&fl->log, &row, &fl->console);
    preflight_ask(&fl->preflight, a);
    if (fl->config->switch_source) {
        source_command_step(&fl->source_command, a, &fl->preflight, &fl->last, now_s);
    }
    note_would_stop(fl->summary, would_stop, fl->last.would_stop, row.t_s);
    fl->summary->largest_mismatch = fmax(fl->summary->largest_mismatch, out.mismatch);
    if (fl->camera) {
        own_camera_step(fl->camera, &out);
    }
    status_report(&fl->status, &out, now_s);
    a->faulted = out.state == FLIGHT_SILENT;
    fl->summary->steps++;
    fl->summary->setpoints += sent;
    fl->summary->stops += out.stopped && !was_stopped;
}

/* An estimator fills a companion computer's cores, and would delay a step by milliseconds. A policy
 * that the user chose stays. */
static void ask_for_priority(flight *fl) {
    const struct sched_param low = {.sched_priority = 10};
    if (sched_getscheduler(0) == SCHED_OTHER && sched_setscheduler(0, SCHED_FIFO, &low) != 0) {
        console_say(&fl->console, "no real-time priority, so a busy computer adds jitter");
    }
}

static void run(flight *fl) {
    ask_for_priority(fl);
    const double period_s = 1 / fl->config->filter.rate_hz;
    fl->started_s = now_of(fl);
    bool ending = false;
    for (double due_s = fl->started_s; !ending || fl->last.flight.send;) {
        if (!serve_until(fl, due_s, period_s)) {
            break;
        }
        /* The autopilot's clock reads zero until it is heard, and the log does not count that leap.
         */
        if (fl->started_s == 0 && now_of(fl) > 0) {
            due_s = now_of(fl);
            fl->started_s = due_s - period_s;
        }
        /* The bypass switch needs no frames, so with one the end of the input is not the end. */
        ending = signals_ask_to_stop() || (fl->input_ended && !fl->config->sticks.bypass_channel);
        step(fl, due_s);
        /* Steps that a stall missed are skipped, not made up in a burst. */
        due_s += period_s * (floor((now_of(fl) - due_s) / period_s) + 1);
    }
    console_say(&fl->console, "stopped: %s",
                flight_reason_text(signals_ask_to_stop() ? REASON_SHUTDOWN : REASON_END_OF_INPUT));
}

static void note_settings(run_info *info, const fly_config *config) {
    static const char *const truth[] = {"false", "true"};
    run_info_add(info, "monitor_only", "%s", truth[config->monitor_only]);
    run_info_add(info, "odometry", "%s", truth[config->odometry]);
    run_info_add(info, "switch_source", "%s", truth[config->switch_source]);
    run_info_set_filter(info, &config->filter);
    run_info_add_table(info, supervisor_setting_at, &config->supervisor);
    if (config->camera.video) {
        const estimator_config *setup = &config->camera.estimator;
        run_info_add(info, "calibrate", "%s", truth[setup->calibrate]);
        for (aid_kind aid = 0; aid < AID_KINDS; aid++) {
            run_info_add(info, aid_name(aid), "%s", truth[setup->fuses[aid]]);
        }
        run_info_add(info, "camera", "%s", config->camera.file ? config->camera.file : "none");
    }
}

static bool open_log(flight *fl, fault *f) {
    const fly_config *config = fl->config;
    const char *name = config->nominal == FLY_MISSION ? config->mission_file
                       : config->nominal == FLY_PILOT ? "pilot"
                                                      : "stream";
    run_info info = run_info_make(RUN_SOURCE_FLY, name, config->filter.mode, 0);
    note_settings(&info, config);
    if (flight_log_open(&fl->log, config->log_folder, &info, f)) {
        snprintf(fl->summary->log_file, sizeof fl->summary->log_file, "%s", fl->log.file.text);
        return true;
    }
    const bool needs_folder = config->log_folder || config->camera.video;
    if (!needs_folder) {
        warn_user("flying without a log, since %s", f->text);
    }
    return !needs_folder;
}

static void open_engagement(flight *fl) {
    fault f;
    if (!fl->config->monitor_only && !engagement_open(&fl->engagement, fl->config->link, &f)) {
        warn_user("%s; an earlier stop cannot be known, so --require-handover applies", f.text);
        fl->config->supervisor.require_handover = true;
    }
}

static bool open_onboard(flight *fl, fault *f) {
    const fly_config *config = fl->config;
    mission plan = mission_empty();
    if (config->nominal == FLY_MISSION && !mission_read(config->mission_file, &plan, f)) {
        return false;
    }
    fl->onboard = onboard_create(&(onboard_config){.filter = config->filter,
                                                   .supervisor = config->supervisor,
                                                   .max_features = FRAME_STREAM_MAX_FEATURES,
                                                   .mission.plan = &plan},
                                 f);
    mission_free(&plan);
    if (!fl->onboard) {
        return false;
    }
    fl->supervisor = onboard_supervisor(fl->onboard);
    fl->source = nominal_source_make(config);
    if (config->has_tie) {
        onboard_set_tie(fl->onboard, config->tie);
    }
    return true;
}

static bool start(flight *fl, fault *f) {
    const fly_config *config = fl->config;
    open_engagement(fl);
    if (!open_onboard(fl, f) || !autopilot_open(&fl->autopilot, config->link, f) ||
        !open_log(fl, f) ||
        (config->pace_file && !pace_pipe_open(&fl->pace, config->pace_file, f)) ||
        !console_open(&fl->console, f)) {
        return false;
    }
    fl->autopilot.wanted_system = (uint8_t)config->system;
    fl->autopilot.on_its_clock = config->clock == FLY_CLOCK_AUTOPILOT;
    if (fl->autopilot.on_its_clock) {
        autopilot_want(&fl->autopilot, MAVLINK_MSG_ID_ATTITUDE, CLOCK_RATE_HZ);
    }
    fl->preflight = (preflight){.uses_sticks = fly_uses_sticks(config),
                                .sends_odometry = config->odometry,
                                .switches_source = config->switch_source};
    fl->status = (status_reporter){.console = &fl->console,
                                   .log = &fl->log,
                                   .autopilot = &fl->autopilot,
                                   .source = &fl->source,
                                   .onboard = &fl->last,
                                   .source_command = &fl->source_command,
                                   .preflight = &fl->preflight};
    signals_take_over();
    if (config->camera.video) {
        fl->camera = own_camera_open(config, fl->log.folder.text, &fl->autopilot, &fl->status, f);
        if (!fl->camera || own_camera_reads_stdin(fl->camera)) {
            return fl->camera != NULL;
        }
    }
    fl->feed = frame_feed_start(STDIN_FILENO, "standard input", f);
    return fl->feed != NULL;
}

bool fly_check_link(const char *link, fault *f) { return channel_check_address(link, f); }

bool fly_run(const fly_config *config, fly_summary *summary, fault *f) {
    *summary = (fly_summary){0};
    fly_config own = *config;
    flight fl = {.config = &own, .summary = summary};
    const bool started = start(&fl, f);
    if (started) {
        run(&fl);
    }
    frame_feed_stop(fl.feed);
    own_camera_close(fl.camera, summary);
    summary->log_rows_lost = flight_log_close(&fl.log);
    pace_pipe_close(&fl.pace);
    engagement_close(&fl.engagement);
    console_close(&fl.console);
    autopilot_close(&fl.autopilot);
    onboard_destroy(fl.onboard);
    return started;
}
