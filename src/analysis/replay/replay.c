#include "analysis/replay/replay.h"

#include <stdlib.h>

#include "base/array.h"
#include "base/control_heap.h"
#include "formats/run_log/run_log.h"
#include "formats/trajectory.h"
#include "math/rotation.h"

#define NOTICEABLE_MPS 1e-3

typedef struct {
    tango_control *control;
    tango_settings settings;
    bool rate_follows_frames;
    replay_summary *summary;
    size_t in_window; /* frames since the window last started */
    size_t gaps, too_fast;
    low_interval low;
    tango_pose last_pose;
} replay;

static bool follow_clock(replay *r, double t_s, fault *f) {
    replay_summary *summary = r->summary;
    const double interval_s = t_s - summary->last_t_s;
    summary->last_t_s = t_s;
    if (summary->frames++ == 0) {
        summary->first_t_s = t_s;
    } else if (fabs(interval_s) > r->settings.max_age_s) {
        r->gaps++;
        r->in_window = 0;
    }
    if (++r->in_window < 2 || !r->rate_follows_frames) {
        return true;
    }
    r->settings.rate_hz = clamp(1 / interval_s, 1, 1000);
    const tango_error error = tango_control_configure(r->control, &r->settings);
    return error == TANGO_OK || FAIL(f, "%s", tango_error_text(error));
}

static bool keep_interval(replay_summary *summary, const low_interval *interval, fault *f) {
    low_interval *intervals = array_reserve(summary->intervals, &summary->interval_capacity,
                                            summary->interval_count + 1, sizeof *intervals, f);
    if (intervals) {
        summary->intervals = intervals;
        intervals[summary->interval_count++] = *interval;
    }
    return intervals != NULL;
}

static bool score(replay *r, run_row *row, fault *f) {
    replay_summary *summary = r->summary;
    if (r->in_window < (size_t)r->settings.window) {
        /* A shorter window scores lower, and would read as a lack of parallax. */
        row->features = 0;
        row->metric = row->min_metric = row->residual_nom_per_s = row->residual_per_s = NAN;
    } else {
        const double correction_mps = vec3_distance(row->v_cmd_mps, row->v_nom_mps);
        summary->scored++;
        summary->low += !(row->metric >= row->min_metric);
        summary->changed += correction_mps > NOTICEABLE_MPS;
        summary->max_correction_mps = fmax(summary->max_correction_mps, correction_mps);
    }
    low_interval ended;
    return !low_parallax_add(&r->low, row, r->settings.max_interval_s, &ended) ||
           keep_interval(summary, &ended, f);
}

static tango_vec3 flown_velocity_mps(const replay *r, const tango_pose *pose) {
    if (pose->has_velocity) {
        return quat_rotate(quat_unit(pose->q_world_body), pose->v_body_mps);
    }
    return r->in_window > 1 ? pose_slope_mps(&r->last_pose, pose) : vec3(0, 0, 0);
}

static bool step(replay *r, const source_frame *frame, run_row *row, fault *f) {
    const tango_pose *pose = &frame->frame.pose;
    const tango_vec3 v_flown_mps = flown_velocity_mps(r, pose);
    const tango_request request = {.t_s = pose->t_s,
                                   .v_nom_mps =
                                       frame->has_nominal ? frame->v_nom_world_mps : v_flown_mps,
                                   .axes = TANGO_AXES_WORLD};
    r->last_pose = *pose;
    r->too_fast += vec3_norm(request.v_nom_mps) > r->settings.max_speed_mps;
    /* The recording did not fly the last command. */
    tango_control_release(r->control);
    tango_result result;
    const tango_error error = tango_control_step(r->control, &request, &result);
    if (error != TANGO_OK) {
        return FAIL(f, "at %.3f s: %s", pose->t_s, tango_error_text(error));
    }
    *row = run_row_at(pose->t_s);
    run_row_set_pose(row, pose);
    run_row_set_result(row, &result);
    row->v_mps = v_flown_mps;
    row->v_nom_mps = request.v_nom_mps;
    row->persistent = (double)frame->frame.feature_count;
    row->triangulated = frame->triangulated;
    return score(r, row, f);
}

static void warn_of_losses(const replay *r) {
    const tango_drops drops = tango_control_drops(r->control);
    const size_t dropped = (size_t)(drops.frames_bad_pose + drops.frames_out_of_order);
    if (dropped > 0) {
        warn_user("frames skipped for a pose or time that cannot be used: %zu", dropped);
    }
    if (r->gaps > 0) {
        warn_user("gaps of more than %g s (--max-age), after which the window starts again: %zu",
                  r->settings.max_age_s, r->gaps);
    }
    if (r->too_fast > 0) {
        warn_user("frames faster than %g m/s (--max-speed), whose command is cut down to it: %zu",
                  r->settings.max_speed_mps, r->too_fast);
    }
    if (r->summary->scored == 0) {
        warn_user("the window of %d frames (--window) never filled, so nothing was scored",
                  r->settings.window);
    }
}

static bool play(replay *r, const frame_source *source, FILE *log, fault *f) {
    /* A full disk ends the run early; the caller finds it in the stream. */
    while (!ferror(log)) {
        source_frame frame = {0};
        const read_status status = source->next(source->state, &frame, f);
        if (status == READ_FAILED) {
            return false;
        }
        if (status == READ_END) {
            warn_of_losses(r);
            break;
        }
        if (tango_control_add_frame(r->control, &frame.frame) != TANGO_OK) {
            continue;
        }
        run_row row;
        if (!follow_clock(r, frame.frame.pose.t_s, f) || !step(r, &frame, &row, f)) {
            return false;
        }
        run_log_write_row(log, RUN_SOURCE_REPLAY, &row);
    }
    low_interval ended;
    return !low_parallax_end(&r->low, &ended) || keep_interval(r->summary, &ended, f);
}

bool replay_run(const frame_source *source, const replay_options *options, FILE *log,
                replay_summary *summary, fault *f) {
    *summary = (replay_summary){0};
    control_heap heap = {0};
    if (!control_heap_create(&heap, &options->settings, TANGO_MAX_FEATURES, f)) {
        return false;
    }
    run_info info = run_info_make(RUN_SOURCE_REPLAY, options->name, options->settings.mode, 0);
    run_info_set_filter(&info, &options->settings);
    run_log_write_header(log, &info);
    replay r = {.control = heap.control,
                .settings = options->settings,
                .rate_follows_frames = options->rate_follows_frames,
                .summary = summary};
    const bool played = play(&r, source, log, f);
    control_heap_destroy(&heap);
    return played;
}

void replay_summary_free(replay_summary *summary) {
    free(summary->intervals);
    *summary = (replay_summary){0};
}
