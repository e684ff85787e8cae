/* The control loop. It waits only in ppoll; other threads read the frames and write the text. */
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <unistd.h>

#include "base/clock.h"
#include "flight/loop/flight_log.h"
#include "flight/loop/frame_feed.h"
#include "flight/loop/odometry.h"
#include "flight/loop/status.h"
#include "math/vec3.h"

static const double COMPLAIN_EVERY_S = 1;
static const double MAX_BACKLOG_S = 1;

typedef struct {
    const fly_config *config;
    fly_summary *summary;
    supervisor *supervisor;
    nominal_source source;
    autopilot autopilot;
    console console;
    flight_log log;
    frame_feed *feed;
    status_reporter status;
    odometry_relay odometry;

    double started_s, complained_s;
    double frame_arrived_s, least_offset_s;
    size_t frame_features;
    uint32_t resets;
    bool input_ended;
    supervisor_output last;
} flight;

static volatile sig_atomic_t signalled;

static void note_signal(int number) { signalled = number; }

/* A suspended process would leave the autopilot flying its last command, so Ctrl-Z is ignored. */
static void take_over_signals(void) {
    const struct sigaction stop = {.sa_handler = note_signal};
    const struct sigaction ignore = {.sa_handler = SIG_IGN};
    sigaction(SIGTERM, &stop, NULL);
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGQUIT, &stop, NULL);
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) {
        sigaction(SIGHUP, &stop, NULL);
    }
    sigaction(SIGTSTP, &ignore, NULL);
    sigaction(SIGPIPE, &ignore, NULL);
    sigaction(SIGXFSZ, &ignore, NULL);
}

static void complain(flight *fl, const char *text, double now_s) {
    if (now_s - fl->complained_s >= COMPLAIN_EVERY_S) {
        fl->complained_s = now_s;
        console_say(&fl->console, "warning: %s", text);
    }
}

/* Frames from an estimator that cannot keep up arrive on time, but tell of the past. */
static void watch_backlog(flight *fl, double t_s, double arrived_s) {
    const double offset_s = arrived_s - t_s;
    if (fl->summary->frames == 1 || offset_s < fl->least_offset_s) {
        fl->least_offset_s = offset_s;
    } else if (offset_s - fl->least_offset_s > MAX_BACKLOG_S) {
        fl->least_offset_s = offset_s;
        status_announce(&fl->status, MAV_SEVERITY_WARNING,
                        "estimator fell a second behind the clock");
    }
}

static void take_frame(flight *fl, const stream_line *line, double arrived_s) {
    if (line->resets != fl->resets) {
        fl->resets = line->resets;
        supervisor_note_jump(fl->supervisor);
    }
    if (!supervisor_add_frame(fl->supervisor, &line->frame, arrived_s)) {
        fl->summary->frames_dropped++;
        complain(fl, "dropped a frame that is absurd, or not later than the last", arrived_s);
        return;
    }
    fl->summary->frames++;
    watch_backlog(fl, line->frame.pose.t_s, arrived_s);
    fl->frame_arrived_s = arrived_s;
    fl->frame_features = line->frame.feature_count;
    if (fl->config->odometry && autopilot_is_alive(&fl->autopilot)) {
        odometry_forward(&fl->odometry, &fl->autopilot, supervisor_pose(fl->supervisor, arrived_s),
                         arrived_s, supervisor_jumps(fl->supervisor), !fl->last.unseen_motion);
    }
}

static bool take_line(flight *fl) {
    const feed_item *item = frame_feed_take(fl->feed);
    if (!item) {
        return false;
    }
    if (item->status == READ_END) {
        fl->input_ended = true;
        supervisor_end(fl->supervisor, REASON_END_OF_INPUT);
    } else if (item->status == READ_FAILED) {
        fl->summary->bad_lines++;
        complain(fl, item->why.text, item->arrived_s);
    } else {
        nominal_source_take_line(&fl->source, &item->line, item->arrived_s);
        if (item->line.has_frame) {
            take_frame(fl, &item->line, item->arrived_s);
        }
    }
    return true;
}

/* Bounded, so that a flood on either input cannot put off a step. Returns whether more waits. */
static bool take_input(flight *fl) {
    enum { MAX_LINES = 8, MAX_MESSAGES = 256 };
    int lines = 0;
    while (lines < MAX_LINES && take_line(fl)) {
        lines++;
    }
    mavlink_message_t message;
    int messages = 0;
    while (messages < MAX_MESSAGES && autopilot_receive(&fl->autopilot, &message)) {
        messages++;
    }
    return messages == MAX_MESSAGES;
}

static void serve_until(flight *fl, double due_s) {
    for (;;) {
        const bool more = take_input(fl);
        const double left_s = due_s - clock_monotonic_s();
        if (left_s <= 0) {
            return;
        }
        struct pollfd inputs[] = {{frame_feed_descriptor(fl->feed), POLLIN, 0},
                                  {channel_descriptor(fl->autopilot.channel), POLLIN, 0}};
        const struct timespec timeout = {0, more ? 0 : (long)(fmin(left_s, 0.1) * 1e9)};
        ppoll(inputs, 2, &timeout, NULL);
    }
}

/* On the ground PX4 would take off on a climb, and a setpoint would end ArduCopter's take-off. */
static handover handover_of(const flight *fl) {
    const autopilot *a = &fl->autopilot;
    if (!autopilot_is_alive(a)) {
        return HANDOVER_UNKNOWN;
    }
    const bool airborne = a->armed && !a->landed && !a->taking_off_or_landing;
    return airborne && a->guided && !fl->config->monitor_only ? HANDOVER_OURS : HANDOVER_PILOT;
}

/* PX4 enters Offboard only while setpoints stream. They are zero, and come only when all is well.
 */
static bool primes_offboard(const flight *fl, handover to, const supervisor_output *out) {
    return fl->autopilot.kind == AUTOPILOT_PX4 && fl->autopilot.multicopter &&
           to == HANDOVER_PILOT && !out->reason && !fl->config->monitor_only;
}

static run_row describe(const flight *fl, const supervisor_output *out, double now_s) {
    run_row row = run_row_at(now_s - fl->started_s);
    const tango_pose *pose = supervisor_pose(fl->supervisor, now_s);
    run_row_set_result(&row, &out->result);
    if (pose) {
        run_row_set_pose(&row, pose);
        row.persistent = (double)fl->frame_features;
    } else {
        row.metric = row.features = row.residual_nom_per_s = row.residual_per_s = NAN;
    }
    if (pose && fl->source.command.has_path) {
        row.p_path_m = fl->source.command.path.p_world_m;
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
    row.frame_age_ms = 1e3 * out->frame_age_s;
    return row;
}

static void step(flight *fl, double due_s) {
    const double now_s = clock_monotonic_s();
    autopilot *a = &fl->autopilot;
    if (signalled) {
        supervisor_end(fl->supervisor, REASON_SHUTDOWN);
    }
    if (isfinite(a->position_at_s)) {
        supervisor_set_fix(fl->supervisor, &a->fix, a->position_at_s);
    }
    const handover to = handover_of(fl);
    nominal_source_step(&fl->source, fl->supervisor, a,
                        to == HANDOVER_OURS || fl->config->monitor_only, now_s);
    const supervisor_output out = supervisor_step(
        fl->supervisor,
        &(supervisor_input){.now_s = now_s, .handover = to, .bypass = fl->source.bypass});
    const double stepped_s = clock_monotonic_s();
    const bool sent = (out.send || primes_offboard(fl, to, &out)) &&
                      autopilot_send_velocity(a, out.v_level_mps, out.yaw_rate_radps);
    const double sent_s = clock_monotonic_s();

    run_row row = describe(fl, &out, now_s);
    row.step_ms = 1e3 * (stepped_s - now_s);
    row.tick_late_ms = 1e3 * (now_s - due_s);
    if (sent && out.state == FLIGHT_FILTERING) {
        row.latency_ms = 1e3 * (sent_s - fl->frame_arrived_s);
    }
    flight_log_add(&fl->log, &row, &fl->console);
    status_report(&fl->status, &out, now_s);
    a->faulted = out.state == FLIGHT_SILENT;
    fl->summary->steps++;
    fl->summary->setpoints += sent;
    fl->summary->stops += out.state == FLIGHT_BRAKING && fl->last.state != FLIGHT_BRAKING;
    fl->last = out;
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
    fl->started_s = clock_monotonic_s();
    for (double due_s = fl->started_s;;) {
        serve_until(fl, due_s);
        /* The bypass switch needs no frames, so with one the end of the input is not the end. */
        const bool ending = signalled || (fl->input_ended && !fl->config->sticks.bypass_channel);
        step(fl, due_s);
        if (ending && !fl->last.send) {
            console_say(&fl->console, "stopped: %s",
                        flight_reason_text(signalled ? REASON_SHUTDOWN : REASON_END_OF_INPUT));
            return;
        }
        /* Steps that a stall missed are skipped, not made up in a burst. */
        due_s += period_s * fmax(1, ceil((clock_monotonic_s() - due_s) / period_s));
    }
}

static bool open_log(flight *fl, fault *f) {
    const fly_config *config = fl->config;
    const char *name = config->nominal == FLY_MISSION ? config->mission_file
                       : config->nominal == FLY_PILOT ? "pilot"
                                                      : "stream";
    const run_info info = run_info_make(RUN_SOURCE_FLY, name, config->filter.mode, 0);
    if (flight_log_open(&fl->log, config->log_folder, &info, f)) {
        snprintf(fl->summary->log_file, sizeof fl->summary->log_file, "%s", fl->log.file.text);
        return true;
    }
    if (!config->log_folder) {
        warn_user("flying without a log, since %s", f->text);
    }
    return !config->log_folder;
}

static bool start(flight *fl, fault *f) {
    const fly_config *config = fl->config;
    fl->supervisor =
        supervisor_create(&config->filter, &config->supervisor, FRAME_STREAM_MAX_FEATURES, f);
    if (!fl->supervisor || !nominal_source_open(&fl->source, config, f) ||
        !autopilot_open(&fl->autopilot, config->link, f) || !open_log(fl, f) ||
        !console_open(&fl->console, f)) {
        return false;
    }
    fl->autopilot.wanted_system = (uint8_t)config->system;
    fl->status = (status_reporter){.console = &fl->console,
                                   .log = &fl->log,
                                   .autopilot = &fl->autopilot,
                                   .source = &fl->source};
    take_over_signals();
    fl->feed = frame_feed_start(STDIN_FILENO, "standard input", f);
    return fl->feed != NULL;
}

bool fly_check_link(const char *link, fault *f) { return channel_check_address(link, f); }

bool fly_run(const fly_config *config, fly_summary *summary, fault *f) {
    *summary = (fly_summary){0};
    flight fl = {.config = config, .summary = summary};
    const bool started = start(&fl, f);
    if (started) {
        run(&fl);
    }
    frame_feed_stop(fl.feed);
    summary->log_rows_lost = flight_log_close(&fl.log);
    console_close(&fl.console);
    autopilot_close(&fl.autopilot);
    nominal_source_close(&fl.source);
    supervisor_destroy(fl.supervisor);
    return started;
}
