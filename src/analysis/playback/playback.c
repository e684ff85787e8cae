#include "analysis/playback/playback.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/playback/progress_bar.h"
#include "analysis/playback/truth_start.h"
#include "base/clock.h"
#include "base/control_heap.h"
#include "estimator/intake/intake.h"
#include "formats/frame_stream.h"
#include "formats/image_file.h"
#include "formats/kalibr.h"
#include "formats/trajectory.h"

/* A frame this little after the last IMU sample is still estimated. */
static const double IMU_SLACK_S = 0.01;

typedef struct {
    const recording *source;
    const playback_options *options;
    playback_summary *summary;
    estimator *estimator;
    control_heap pacer; /* empty unless the keyframes are spaced */
    recording_reader *reader;
    progress_bar progress;
    double imu_s;     /* of the last sample */
    double covered_s; /* the earlier of the last two, so that one wild stamp holds nothing up */
    bool imu_ended, warned_of_tracks;
    track_point *persistent; /* stand for the tracks of an estimator that keeps them to itself */
    FILE *estimate, *poses, *tracks, *camera;
    double began_s; /* on the wall clock */
} playback;

static bool open_outputs(playback *p, output_folder *folder, fault *f) {
    p->estimate = output_file(folder, "estimate.txt", f);
    p->poses = p->estimate ? output_file(folder, "poses.txt", f) : NULL;
    p->tracks = p->poses ? output_file(folder, "tracks.csv", f) : NULL;
    p->camera = p->tracks ? output_file(folder, "camchain.yaml", f) : NULL;
    if (!p->camera) {
        return false;
    }
    trajectory_write_header(p->estimate);
    trajectory_write_header(p->poses);
    tracks_write_header(p->tracks);
    return true;
}

static bool open_pacer(playback *p, const estimator_config *config, fault *f) {
    tango_settings settings = tango_settings_default();
    settings.mode = TANGO_MODE_NOMINAL;
    settings.pace = TANGO_PACE_AUTO;
    settings.window = config->window;
    settings.gate_condition = config->max_condition;
    settings.gate_baseline = config->max_range_over_baseline;
    settings.gate_range_m = config->max_range_m;
    settings.p_body_camera_m = config->camera.p_body_camera_m;
    settings.rate_hz = config->camera_rate_hz;
    return control_heap_create(&p->pacer, &settings, (size_t)config->max_persistent + 1, f);
}

/* The recording flew as it flew, so its velocity stands for the command. */
static void follow_pace(playback *p, const estimator_output *out) {
    tango_control *control = p->pacer.control;
    const tango_frame frame = estimator_frame(out);
    const tango_request request = {frame.pose.t_s, out->state.v_world_mps, TANGO_AXES_WORLD, NULL};
    const tango_error error = out->keyframe ? tango_control_add_frame(control, &frame)
                                            : tango_control_add_pose(control, &frame.pose);
    tango_result result;
    if (error == TANGO_OK && tango_control_step(control, &request, &result) == TANGO_OK) {
        estimator_set_interval(p->estimator, result.advised_interval_s);
    }
}

static bool open_estimator(playback *p, fault *f) {
    estimator_config config = p->options->config;
    config.camera = p->source->camera;
    config.imu = p->source->noise;
    config.camera_rate_hz = p->source->camera_rate_hz;
    estimator *inner = estimator_create(p->options->kind, &config, f);
    const bool tracks_for_itself = inner && inner->add_image && p->source->has_images;
    p->estimator = intake_create(inner, &config, f);
    if (!p->estimator || (p->options->paced && !open_pacer(p, &config, f))) {
        return false;
    }
    nav_state first;
    if (p->options->from_truth &&
        !(truth_start(p->source, &first, f) && p->estimator->start(p->estimator, &first, f))) {
        return false;
    }
    if (tracks_for_itself) {
        p->persistent = calloc((size_t)config.max_persistent + 1, sizeof *p->persistent);
        return p->persistent || FAIL(f, "out of memory");
    }
    return true;
}

static bool feed_imu(playback *p, double t_s, fault *f) {
    enum { BATCH = 64 }; /* so that reading the clock is not what gets timed */
    while (!p->imu_ended && p->covered_s < t_s) {
        imu_sample samples[BATCH];
        int count = 0;
        while (!p->imu_ended && p->covered_s < t_s && count < BATCH) {
            const read_status status = recording_next_imu(p->reader, &samples[count], f);
            if (status == READ_FAILED) {
                return false;
            }
            p->imu_ended = status == READ_END;
            if (!p->imu_ended) {
                p->covered_s = fmin(p->imu_s, samples[count].t_s);
                p->imu_s = samples[count++].t_s;
            }
        }
        const double before_s = clock_thread_cpu_s();
        for (int i = 0; i < count; i++) {
            if (!p->estimator->add_imu(p->estimator, &samples[i], f)) {
                const fault cause = *f;
                return FAIL_AT(f, p->source->imu.text, 0, "%s", cause.text);
            }
        }
        p->summary->estimator_s += clock_thread_cpu_s() - before_s;
    }
    return true;
}

static void list_persistent(const playback *p, const estimator_output *out, track_frame *frame) {
    frame->points = p->persistent;
    for (size_t i = 0; out->started && i < out->persistent_count; i++) {
        if (isfinite(out->persistent_at[i].u_px) &&
            frame->count < (size_t)p->options->config.max_persistent) {
            p->persistent[frame->count++] =
                (track_point){out->persistent[i].id, out->persistent_at[i], 0};
        }
    }
}

/* Gives a frame that was an image its tracks. */
static bool estimate(playback *p, double t_s, track_frame *frame, estimator_output *out, fault *f) {
    estimator *e = p->estimator;
    grey_image image = {0};
    bool ok = !p->source->has_images || recording_image(p->reader, &image, f);
    const double before_s = clock_thread_cpu_s();
    ok = ok && (p->source->has_images ? e->add_image(e, t_s, &image, out, f)
                                      : e->add_tracks(e, t_s, frame->points, frame->count, out, f));
    p->summary->estimator_s += clock_thread_cpu_s() - before_s;
    image_free(&image);
    if (ok && p->persistent) {
        list_persistent(p, out, frame);
    } else if (ok && p->source->has_images) {
        frame->points = intake_tracks(e, &frame->count);
    }
    return ok;
}

static void wait_for(const playback *p, double t_s) {
    const double wait_s = t_s - p->source->first_frame_s - (clock_monotonic_s() - p->began_s);
    if (wait_s > 0) {
        const struct timespec wait = {(time_t)wait_s, (long)(1e9 * fmod(wait_s, 1))};
        nanosleep(&wait, NULL);
    }
}

static bool publish(playback *p, const track_frame *tracks, const estimator_output *out, fault *f) {
    const stream_line line = {.has_frame = true,
                              .frame = estimator_frame(out),
                              .resets = out->resets,
                              .between_keyframes = !out->keyframe,
                              .health = out->health};
    trajectory_write_pose(p->estimate, &line.frame.pose);
    trajectory_write_pose(p->poses, &line.frame.pose);
    tracks_write_frame(p->tracks, tracks);
    p->summary->estimated++;
    health_tally_add(&p->summary->health, out, out->state.t_s - p->source->first_frame_s);
    if (p->options->config.calibrate && out->camera.width_px > 0) {
        p->summary->camera = out->camera;
    }
    if (p->pacer.control) {
        follow_pace(p, out);
    }
    if (!p->options->stream) {
        return true;
    }
    frame_stream_write(p->options->stream, &line);
    return !ferror(p->options->stream) ||
           FAIL(f, "cannot write the frame stream: %s", strerror(errno));
}

static bool play(playback *p, fault *f) {
    read_status status = READ_OK;
    p->began_s = clock_monotonic_s();
    track_frame frame;
    while ((status = recording_next_frame(p->reader, &frame, f)) == READ_OK) {
        const double t_s = frame.t_s + p->source->camera.timeshift_s;
        if (!feed_imu(p, t_s + INTAKE_LOOK_AHEAD_S, f)) {
            return false;
        }
        if (p->imu_ended && t_s > p->imu_s + IMU_SLACK_S) {
            warn_user("%s ends at %.3f s, so the frames from %.3f s on are left out",
                      p->source->imu.text, p->imu_s, t_s);
            break;
        }
        if (frame.count > (size_t)p->options->config.max_tracks && !p->warned_of_tracks) {
            warn_user(
                "the frame at %.3f s has %zu tracks, of which %d are used; --tracks changes that",
                frame.t_s, frame.count, p->options->config.max_tracks);
            p->warned_of_tracks = true;
        }
        if (p->options->realtime) {
            wait_for(p, t_s);
        }
        estimator_output out;
        if (!estimate(p, t_s, &frame, &out, f) || (out.started && !publish(p, &frame, &out, f))) {
            return false;
        }
        p->summary->frames++;
        progress_bar_update(&p->progress, recording_progress(p->reader), p->summary->frames);
    }
    return status != READ_FAILED &&
           (p->summary->estimated > 0 ||
            FAIL(f,
                 "the estimator did not start in %zu frames: it needs frames and IMU samples on "
                 "one clock, and %s",
                 p->summary->frames,
                 p->options->from_truth ? "ground truth from before their end"
                                        : "a second at rest or two of changing velocity"));
}

static void read_intake(const playback *p) {
    playback_summary *summary = p->summary;
    summary->tracker_s = intake_tracker_s(p->estimator);
    summary->estimator_s -= summary->tracker_s;
    summary->intake = intake_read(p->estimator, true);
    intake_entry *shift = &summary->intake.entries[INTAKE_TIME_SHIFT];
    const double learnt_s = summary->camera.timeshift_s - p->source->camera.timeshift_s;
    if (p->options->config.calibrate && fabs(shift->size - learnt_s) < INTAKE_SHIFT_ERROR_S) {
        *shift = (intake_entry){0};
    }
    for (intake_kind kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        char text[INTAKE_SENTENCE_SIZE];
        if (intake_sentence(&summary->intake, kind, p->source->first_frame_s, text)) {
            warn_user("%s", text);
        }
    }
}

bool playback_run(const recording *source, const playback_options *options, output_folder *folder,
                  playback_summary *summary, fault *f) {
    *summary = (playback_summary){.camera = source->camera};
    playback p = {.source = source,
                  .options = options,
                  .summary = summary,
                  .imu_s = -INFINITY,
                  .covered_s = -INFINITY};
    p.reader = recording_open(source, true, f);
    p.progress = progress_bar_begin();
    const bool ok = p.reader && open_estimator(&p, f) && open_outputs(&p, folder, f) && play(&p, f);
    progress_bar_end(&p.progress);
    if (ok) {
        kalibr_write_camera(p.camera, &summary->camera);
    }
    if (p.estimator) {
        read_intake(&p);
        p.estimator->destroy(p.estimator);
    }
    control_heap_destroy(&p.pacer);
    recording_close(p.reader);
    free(p.persistent);
    return ok;
}
