#include "analysis/playback/playback.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/playback/progress_bar.h"
#include "analysis/playback/truth_start.h"
#include "base/clock.h"
#include "estimator/tracker/tracker.h"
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
    tracker *tracker;
    recording_reader *reader;
    progress_bar progress;
    double imu_s; /* of the last sample */
    bool imu_ended, warned_of_tracks;
    track_point *persistent; /* stand for the tracks of an estimator that keeps them to itself */
    FILE *estimate, *poses, *tracks;
    double began_s; /* on the wall clock */
} playback;

static bool open_outputs(playback *p, output_folder *folder, fault *f) {
    p->estimate = output_file(folder, "estimate.txt", f);
    p->poses = p->estimate ? output_file(folder, "poses.txt", f) : NULL;
    p->tracks = p->poses ? output_file(folder, "tracks.csv", f) : NULL;
    FILE *camera = p->tracks ? output_file(folder, "camchain.yaml", f) : NULL;
    if (!camera) {
        return false;
    }
    trajectory_write_header(p->estimate);
    trajectory_write_header(p->poses);
    tracks_write_header(p->tracks);
    kalibr_write_camera(camera, &p->source->camera);
    return true;
}

static bool open_estimator(playback *p, fault *f) {
    estimator_config config = p->options->config;
    config.camera = p->source->camera;
    config.imu = p->source->noise;
    config.camera_rate_hz = p->source->camera_rate_hz;
    p->estimator = estimator_create(p->options->kind, &config, f);
    if (!p->estimator) {
        return false;
    }
    nav_state first;
    if (p->options->from_truth &&
        !(truth_start(p->source, &first, f) && p->estimator->start(p->estimator, &first, f))) {
        return false;
    }
    if (!p->source->has_images) {
        return true;
    }
    if (p->estimator->add_image) {
        p->persistent = calloc((size_t)config.max_persistent + 1, sizeof *p->persistent);
        return p->persistent || FAIL(f, "out of memory");
    }
    tracker_config tracking = tracker_config_default(&config.camera);
    tracking.max_tracks = config.max_tracks;
    p->tracker = tracker_create(&tracking, f);
    return p->tracker != NULL;
}

static bool feed_imu(playback *p, double t_s, fault *f) {
    enum { BATCH = 64 }; /* so that reading the clock is not what gets timed */
    while (!p->imu_ended && p->imu_s < t_s) {
        imu_sample samples[BATCH];
        int count = 0;
        while (!p->imu_ended && p->imu_s < t_s && count < BATCH) {
            const read_status status = recording_next_imu(p->reader, &samples[count], f);
            if (status == READ_FAILED) {
                return false;
            }
            p->imu_ended = status == READ_END;
            p->imu_s = p->imu_ended ? p->imu_s : samples[count++].t_s;
        }
        const double before_s = clock_thread_cpu_s();
        for (int i = 0; i < count; i++) {
            if (!p->estimator->add_imu(p->estimator, &samples[i], f)) {
                return false;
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
    if (ok && p->tracker) {
        const double before_s = clock_thread_cpu_s();
        ok = tracker_step(p->tracker, &image, &frame->points, &frame->count, f);
        p->summary->tracker_s += clock_thread_cpu_s() - before_s;
    }
    const double before_s = clock_thread_cpu_s();
    ok = ok && (p->persistent ? e->add_image(e, t_s, &image, out, f)
                              : e->add_tracks(e, t_s, frame->points, frame->count, out, f));
    p->summary->estimator_s += clock_thread_cpu_s() - before_s;
    image_free(&image);
    if (ok && p->persistent) {
        list_persistent(p, out, frame);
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
    const stream_line line = {.has_frame = true, .frame = estimator_frame(out)};
    trajectory_write_pose(p->estimate, &line.frame.pose);
    trajectory_write_pose(p->poses, &line.frame.pose);
    tracks_write_frame(p->tracks, tracks);
    p->summary->estimated++;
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
        if (!feed_imu(p, t_s, f)) {
            return false;
        }
        if (t_s > p->imu_s + IMU_SLACK_S) {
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

bool playback_run(const recording *source, const playback_options *options, output_folder *folder,
                  playback_summary *summary, fault *f) {
    *summary = (playback_summary){0};
    playback p = {.source = source, .options = options, .summary = summary, .imu_s = -INFINITY};
    p.reader = recording_open(source, true, f);
    p.progress = progress_bar_begin();
    const bool ok = p.reader && open_estimator(&p, f) && open_outputs(&p, folder, f) && play(&p, f);
    progress_bar_end(&p.progress);
    if (p.estimator) {
        p.estimator->destroy(p.estimator);
    }
    tracker_destroy(p.tracker);
    recording_close(p.reader);
    free(p.persistent);
    return ok;
}
