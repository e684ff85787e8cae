/* The closed loop, which ticks at the IMU's rate. */
#include "sim/run/run.h"

#include <unistd.h>

#include "base/clock.h"
#include "sim/onboard/injection.h"
#include "sim/onboard/rig_feed.h"
#include "sim/results/recorder.h"
#include "sim/results/run_files.h"
#include "sim/results/true_metric.h"
#include "sim/run/airfield.h"
#include "sim/run/referee.h"

static const double PROGRESS_INTERVAL_S = 0.5;

typedef struct {
    const scenario *setup;
    airfield field;
    autopilot_model autopilot;
    perception *sensing;
    injection injected;
    law_program *law; /* optional */
    companion *computer;
    control_outcome latest;

    referee judge;
    true_metric metric;
    score score;
    run_files files;
    recorder *recording; /* optional */
    double t_s;
} flight;

static bool is_scored(const flight *run) {
    return !run->field.plan || run->field.plan->phase == ROUTE_SCORED;
}

/* A new estimator takes over on board. Unless the supervisor then stops the vehicle, nothing
 * that follows can be scored. */
static void note_failure(flight *run, const fault *cause) {
    warn_user("the estimator failed at %.2f s: %s", run->t_s, cause->text);
    if (run->setup->supervisor.unchecked) {
        referee_end(&run->judge, SIM_ESTIMATOR_FAILED);
    }
}

static void take_frame(flight *run, double stamp_s, flown_frame *frame) {
    if (frame->seen.outcome != PERCEIVED_FRAME) {
        note_failure(run, &frame->seen.cause);
    }
    estimator_output *estimate = &frame->seen.estimate;
    frame->truth = rig_truth_at(run->field.rig, estimate->started ? estimate->state.t_s : stamp_s);
    const tango_pose truth = vehicle_pose(&frame->truth);
    frame->true_metric = true_metric_add(&run->metric, run->field.rig, &truth, estimate);
    injection_apply(&run->injected, estimate);
    if (estimate->started) {
        const estimate_frame sent = perception_frame(estimate);
        companion_receive(run->computer, &sent, &truth);
        const tango_pose pose = mission_tie_undo(companion_tie(run->computer), sent.frame.pose);
        referee_check_estimate(&run->judge, &pose, &truth);
    }
    frame->tie = companion_tie(run->computer);
}

static void control(flight *run, const vehicle_state *truth) {
    const bool is_due = companion_poll(run->computer, truth->t_s);
    const bool linked = !injection_cuts_link(&run->setup->injected, truth->t_s);
    const odometry_sample *odometry = companion_take_odometry(run->computer);
    if (odometry && linked) {
        autopilot_model_odometry(&run->autopilot, odometry);
    }
    if (!is_due) {
        return;
    }
    const vehicle_state earlier =
        rig_truth_at(run->field.rig, fmax(0, truth->t_s - WITNESS_MODEL_DELAY_S));
    witness_reading reading = autopilot_model_report(&run->autopilot, &earlier);
    if (run->setup->autopilot.flies_on == FLIES_ON_TRUTH &&
        gps_is_out(run->setup->gps_outage, truth->t_s)) {
        reading.has_position = reading.has_velocity = false;
    }
    run->latest = companion_step(run->computer, truth, autopilot_model_status(&run->autopilot),
                                 linked ? &reading : NULL);
    const control_outcome *step = &run->latest;
    const supervisor_output *out = &step->out;
    perception_set_interval(run->sensing, out->result.advised_interval_s);
    referee_note_step(&run->judge, step);
    if (out->send && linked) {
        autopilot_model_setpoint(&run->autopilot, truth, out->v_level_mps, out->yaw_rate_radps);
    }
    if (step->source && linked) {
        navigator_select(&run->autopilot.navigation, step->source == SOURCE_IS_GPS
                                                         ? POSITION_FROM_GPS
                                                         : POSITION_FROM_ODOMETRY);
    }
    if (out->send && !out->stopped && is_scored(run)) {
        score_command(&run->score, step);
    }
    if (run->autopilot.phase == SORTIE_GUIDED &&
        referee_calls_landing(&run->judge, truth, step, &reading)) {
        autopilot_model_land(&run->autopilot, truth);
    }
    const vehicle_command command = autopilot_model_step(&run->autopilot, truth, step->ready);
    rig_command(run->field.rig, &command);
}

static bool write_frame(flight *run, flown_frame *frame, fault *f) {
    const trajectory *truth = &run->score.truth;
    const bool is_later =
        truth->count == 0 || frame->truth.t_s > truth->poses[truth->count - 1].t_s;
    if (!is_scored(run) || !is_later) {
        return true;
    }
    frame->phase = run->autopilot.phase;
    frame->step = &run->latest;
    frame->own =
        run->setup->autopilot.flies_on == FLIES_ON_TRUTH ? NULL : &run->autopilot.navigation;
    run_row row;
    return score_frame(&run->score, frame, &row, f) && run_files_add(&run->files, frame, &row, f);
}

static bool tick(flight *run, const rig_reading *reading, fault *f) {
    if (run->recording && !recorder_add(run->recording, reading, f)) {
        return false;
    }
    flown_frame frame;
    if (reading->truth.t_s == 0 && !rig_feed_start(run->sensing, run->setup, &reading->truth, f)) {
        return false;
    }
    const bool has_frame = rig_feed(run->sensing, reading, &frame.seen);
    if (has_frame) {
        frame.image = reading->view.image;
        take_frame(run, reading->frame_t_s, &frame);
    }
    autopilot_model_sense(&run->autopilot, &reading->truth, &reading->imu, reading->aids,
                          reading->aid_count);
    control(run, &reading->truth);
    if (has_frame && !write_frame(run, &frame, f)) {
        return false;
    }
    /* After a failure in the lead-in it flies on until there is a log to keep. */
    const fault *law_failure = companion_law_failure(run->computer);
    if (law_failure && run->score.truth.count >= MIN_SCORED_FRAMES) {
        *f = *law_failure;
        referee_end(&run->judge, SIM_LAW_FAILED);
    }
    if (run->score.truth.count >= MIN_SCORED_FRAMES || !run->latest.finished) {
        referee_check(&run->judge, &reading->truth, run->autopilot.phase, &run->latest,
                      &run->score.summary);
    }
    return true;
}

static bool prepare(flight *run, const sim_job *job, fault *f) {
    const scenario *s = run->setup;
    airfield *field = &run->field;
    if (!airfield_create(field, s, job, f) || !injection_init(&run->injected, s, f) ||
        !true_metric_init(&run->metric, s, f)) {
        return false;
    }
    const tango_vec3 home_m = field->plan ? route_home_m(field->plan) : vec3(0, 0, 0);
    run->autopilot = autopilot_model_make(&s->autopilot, &field->start, field->planned.takeoff,
                                          home_m, job->seed);
    if (job->law && !field->plan) {
        return FAIL(f, "no law can steer a recorded flight");
    }
    if (job->law && (run->law = law_program_start(job->law, job->law_timeout_s, f)) == NULL) {
        return false;
    }
    run->judge = referee_make(s, field);
    run->score = score_start(field->plan);
    run->sensing = perception_create((estimator_kind)s->estimator_kind, &s->estimator, f);
    run->computer = run->sensing ? companion_create(s, field->plan, run->law, f) : NULL;
    const double scored_s = field->plan ? path_duration_s(field->plan->path) : field->duration_s;
    if (!run->computer || !run_files_open(&run->files, s, job, scored_s, f)) {
        return false;
    }
    run->recording = job->record ? recorder_open(job->folder, s, f) : NULL;
    return run->recording || !job->record;
}

static void show_progress(const flight *run, double *shown_s) {
    const double now_s = clock_monotonic_s();
    if (now_s - *shown_s >= PROGRESS_INTERVAL_S) {
        *shown_s = now_s;
        fprintf(stderr, "\033[K%s: %.0f of about %.0f s flown\r", run->setup->name, run->t_s,
                run->field.duration_s);
    }
}

/* A world that fails ends the flight, and `f` says why. */
static bool fly(flight *run, bool with_progress, fault *f) {
    double shown_s = clock_monotonic_s();
    bool ok = true;
    while (ok && !run->judge.ended) {
        rig_reading reading;
        if (!rig_step(run->field.rig, &reading, f)) {
            referee_end(&run->judge, SIM_WORLD_FAILED);
            break;
        }
        run->t_s = reading.truth.t_s;
        ok = tick(run, &reading, f);
        if (with_progress && reading.has_frame) {
            show_progress(run, &shown_s);
        }
    }
    if (with_progress) {
        fputs("\033[K", stderr);
    }
    const intake_report found = perception_report(run->sensing, true);
    perception_warn(&found, 0);
    return ok;
}

static bool has_result(const flight *run, fault *f) {
    if (run->score.truth.count >= MIN_SCORED_FRAMES) {
        return true;
    }
    if (run->judge.ending == SIM_WORLD_FAILED) {
        return false;
    }
    return FAIL(f, "%s after %.1f s, before there was anything to score",
                sim_ending_text(run->judge.ending), run->t_s);
}

static bool publish(flight *run, sim_summary *summary, fault *f) {
    const fault cause = *f;
    if (!score_finish(&run->score, summary, f)) {
        return false;
    }
    referee_report(&run->judge, summary);
    if ((run->recording && !recorder_commit(run->recording, f)) ||
        !run_files_finish(&run->files, &run->score, summary, f)) {
        return false;
    }
    return (summary->ending != SIM_WORLD_FAILED && summary->ending != SIM_LAW_FAILED) ||
           FAIL(f, "%s%s", run->files.folder ? "the flight so far was kept, but " : "", cause.text);
}

bool sim_run(const scenario *s, const sim_job *job, sim_summary *summary, fault *f) {
    flight run = {.setup = s};
    f->text[0] = '\0';
    const bool done = prepare(&run, job, f) &&
                      fly(&run, job->progress && isatty(STDERR_FILENO), f) && has_result(&run, f) &&
                      publish(&run, summary, f);
    recorder_close(run.recording);
    run_files_close(&run.files);
    score_free(&run.score);
    true_metric_free(&run.metric);
    companion_destroy(run.computer);
    law_program_stop(run.law);
    injection_free(&run.injected);
    perception_destroy(run.sensing);
    airfield_destroy(&run.field);
    return done;
}
