#include "analysis/playback/playback.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/playback/progress_bar.h"
#include "analysis/playback/truth_start.h"
#include "base/clock.h"
#include "estimator/intake/intake.h"
#include "formats/frame_stream.h"
#include "formats/image_file.h"
#include "formats/kalibr.h"
#include "formats/run_log/run_log.h"
#include "formats/trajectory.h"
#include "math/rotation.h"
#include "onboard/onboard.h"
#include "onboard/perception.h"

/* A frame this little after the last IMU sample is still estimated. */
static const double IMU_SLACK_S = 0.01;
static const double MAX_RECORDED_SPEED_MPS = 100;
enum { MAX_RESTART_WARNINGS = 3 };

typedef struct {
    const recording *source;
    const playback_options *options;
    playback_summary *summary;
    perception *sensing;
    onboard *pacer; /* null unless the keyframes are spaced */
    recording_reader *reader;
    progress_bar progress;
    double imu_s;     /* of the last sample */
    double covered_s; /* the earlier of the last two, so that one wild stamp holds nothing up */
    aid_sample aid;   /* the next one */
    read_status aid_status;
    bool imu_ended, warned_of_tracks;
    size_t restarts;
    fault first_failure;
    track_point *persistent; /* stand for the tracks of an estimator that keeps them to itself */
    output_folder *folder;
    FILE *estimate, *poses, *tracks, *camera;
    FILE *on_earth; /* null until GPS has shown north */
    geo_point origin;
    double began_s; /* on the wall clock */
} playback;

static bool open_outputs(playback *p, output_folder *folder, fault *f) {
    p->folder = folder;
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
    perception_fit_filter(config, &settings);
    settings.rate_hz = config->camera_rate_hz;
    settings.max_speed_mps = MAX_RECORDED_SPEED_MPS;
    onboard_config pacer = {.filter = settings,
                            .supervisor = supervisor_settings_default(),
                            .max_features = (size_t)config->max_persistent + 1};
    pacer.supervisor.unchecked = true;
    p->pacer = onboard_create(&pacer, f);
    return p->pacer != NULL;
}

/* The recording flew as it flew, so its velocity stands for the command. */
static void follow_pace(playback *p, const estimate_frame *estimate) {
    const tango_pose *pose = &estimate->frame.pose;
    if (onboard_add_estimate(p->pacer, estimate, pose->t_s)) {
        onboard_set_nominal(p->pacer, &(nominal_command){.v_mps = pose->v_body_mps}, pose->t_s);
        const onboard_input input = {
            .supervisor = {.now_s = pose->t_s, .handover = HANDOVER_PILOT}};
        perception_set_interval(p->sensing,
                                onboard_step(p->pacer, &input).flight.result.advised_interval_s);
    }
}

static bool open_estimator(playback *p, fault *f) {
    estimator_config config = p->options->config;
    config.camera = p->source->camera;
    config.imu = p->source->noise;
    config.camera_rate_hz = p->source->camera_rate_hz;
    memcpy(config.fuses, p->source->has_aid, sizeof config.fuses);
    p->sensing = perception_create(p->options->kind, &config, f);
    if (!p->sensing || (p->options->paced && !open_pacer(p, &config, f))) {
        return false;
    }
    nav_state first;
    if (p->options->from_truth &&
        !(truth_start(p->source, &first, f) && perception_start(p->sensing, &first, f))) {
        return false;
    }
    if (p->options->kind != ESTIMATOR_BUILTIN && p->source->has_images) {
        p->persistent = calloc((size_t)config.max_persistent + 1, sizeof *p->persistent);
        return p->persistent || FAIL(f, "out of memory");
    }
    return true;
}

/* Until `*reached_s`, one of the playback's two IMU times, is at `t_s`. */
static bool feed_imu(playback *p, const double *reached_s, double t_s, fault *f) {
    while (!p->imu_ended && *reached_s < t_s) {
        imu_sample sample;
        const read_status status = recording_next_imu(p->reader, &sample, f);
        if (status == READ_FAILED) {
            return false;
        }
        p->imu_ended = status == READ_END;
        if (!p->imu_ended) {
            p->covered_s = fmin(p->imu_s, sample.t_s);
            p->imu_s = sample.t_s;
            perception_add_imu(p->sensing, &sample);
        }
    }
    return true;
}

static bool feed_aids(playback *p, double t_s, fault *f) {
    while (p->aid_status == READ_OK && p->aid.t_s <= t_s) {
        perception_add_aid(p->sensing, &p->aid);
        p->aid_status = recording_next_aid(p->reader, &p->aid, f);
    }
    return p->aid_status != READ_FAILED;
}

/* All that goes before the frame with this stamp. */
static bool feed_samples(playback *p, double stamp_s, fault *f) {
    const double t_s = stamp_s + p->source->camera.timeshift_s;
    const feed_row *flown = NULL;
    if (p->options->feed && !flight_feed_find(p->options->feed, stamp_s, &flown, f)) {
        return false;
    }
    if (!flown) {
        return feed_imu(p, &p->covered_s, t_s + INTAKE_LOOK_AHEAD_S, f) && feed_aids(p, t_s, f);
    }
    if (!p->pacer) {
        perception_set_interval(p->sensing, flown->interval_s);
    }
    return feed_imu(p, &p->imu_s, fmax(flown->imu_s, t_s) - SAME_STAMP_S, f) &&
           feed_aids(p, t_s - SAME_STAMP_S, f);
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

static void note_restart(playback *p, const fault *cause) {
    if (p->restarts++ == 0) {
        p->first_failure = *cause;
    }
    if (p->restarts <= MAX_RESTART_WARNINGS) {
        warn_user("the estimator starts again, with a new origin: %s", cause->text);
    }
}

/* Gives a frame that was an image its tracks. */
static bool estimate(playback *p, double t_s, track_frame *frame, perceived *seen, fault *f) {
    camera_frame taken = {.t_s = t_s, .tracks = frame->points, .track_count = frame->count};
    if (p->source->has_images && !recording_image(p->reader, &taken.image, f)) {
        return false;
    }
    perception_add_frame(p->sensing, &taken, seen);
    image_free(&taken.image);
    p->summary->estimator_s += seen->estimator_s;
    p->summary->tracker_s += seen->tracker_s;
    if (seen->outcome == PERCEIVED_RESTART) {
        note_restart(p, &seen->cause);
    } else if (seen->outcome != PERCEIVED_FRAME) {
        const bool of_imu = seen->outcome == PERCEIVED_BAD_IMU;
        return FAIL_AT(f, of_imu ? p->source->imu.text : p->source->frames.text, 0, "%s",
                       seen->cause.text);
    }
    frame->points = seen->tracks;
    frame->count = seen->track_count;
    if (p->persistent) {
        list_persistent(p, &seen->estimate, frame);
    }
    return true;
}

static void wait_for(const playback *p, double t_s) {
    const double wait_s = t_s - p->source->first_frame_s - (clock_monotonic_s() - p->began_s);
    if (wait_s > 0) {
        const struct timespec wait = {(time_t)wait_s, (long)(1e9 * fmod(wait_s, 1))};
        nanosleep(&wait, NULL);
    }
}

static bool write_on_earth(playback *p, const estimator_output *out, fault *f) {
    const earth_place *earth = &out->earth;
    if (!p->on_earth) {
        p->on_earth = output_file(p->folder, "estimate_enu.txt", f);
        if (!p->on_earth) {
            return false;
        }
        p->origin = earth->origin;
        fprintf(p->on_earth, "# east, north and up from latitude %.8f, longitude %.8f, %.2f m\n",
                p->origin.latitude_deg, p->origin.longitude_deg, p->origin.altitude_m);
        trajectory_write_header(p->on_earth);
    }
    /* An estimator that starts again takes another fix for its origin. */
    const tango_pose pose = {
        .t_s = out->state.t_s,
        .p_world_m = vec3_add(geo_to_world(p->origin, earth->origin), earth->p_enu_m),
        .q_world_body = quat_mul(quat_from_yaw(earth->yaw_enu_world_rad), out->state.q_world_body)};
    trajectory_write_pose(p->on_earth, &pose);
    return true;
}

static bool publish(playback *p, const track_frame *tracks, const estimator_output *out, fault *f) {
    const stream_line line = {.has_frame = true, .estimate = perception_frame(out)};
    trajectory_write_pose(p->estimate, &line.estimate.frame.pose);
    trajectory_write_pose(p->poses, &line.estimate.frame.pose);
    tracks_write_frame(p->tracks, tracks);
    if (out->earth.known && !write_on_earth(p, out, f)) {
        return false;
    }
    if (p->options->log) {
        run_row row = run_row_at(out->state.t_s);
        run_row_set_pose(&row, &line.estimate.frame.pose);
        run_row_set_estimate(&row, out);
        run_log_write_row(p->options->log, RUN_SOURCE_VIO, &row);
    }
    p->summary->estimated++;
    health_tally_add(&p->summary->health, out, out->state.t_s - p->source->first_frame_s);
    if (p->options->config.calibrate && out->camera.width_px > 0) {
        p->summary->camera = out->camera;
    }
    if (p->pacer) {
        follow_pace(p, &line.estimate);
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
    p->aid_status = recording_next_aid(p->reader, &p->aid, f);
    track_frame frame;
    while (p->aid_status != READ_FAILED &&
           (status = recording_next_frame(p->reader, &frame, f)) == READ_OK) {
        const double t_s = frame.t_s + p->source->camera.timeshift_s;
        if (!feed_samples(p, frame.t_s, f)) {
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
        perceived seen;
        if (!estimate(p, t_s, &frame, &seen, f) ||
            (seen.estimate.started && !publish(p, &frame, &seen.estimate, f))) {
            return false;
        }
        /* The frames between a failure and the new start have no estimate at all. */
        if (!seen.estimate.started && seen.estimate.resets > p->summary->health.resets) {
            const estimator_output lost = {.health = HEALTH_LOST,
                                           .resets = p->summary->health.resets};
            health_tally_add(&p->summary->health, &lost, t_s - p->source->first_frame_s);
        }
        p->summary->frames++;
        progress_bar_update(&p->progress, recording_progress(p->reader), p->summary->frames);
    }
    if (status == READ_FAILED || p->aid_status == READ_FAILED) {
        return false;
    }
    if (p->summary->estimated == 0 && p->restarts > 0) {
        return FAIL(f, "%s", p->first_failure.text);
    }
    p->summary->never_started = p->summary->estimated == 0;
    return p->summary->estimated > 0 ||
           FAIL(f,
                "the estimate is lost: the estimator did not start in %zu frames: it needs frames "
                "and IMU samples on "
                "one clock, and %s",
                p->summary->frames,
                p->options->from_truth ? "ground truth from before their end"
                                       : "a second at rest or two of changing velocity");
}

static void read_intake(const playback *p) {
    playback_summary *summary = p->summary;
    summary->intake = perception_report(p->sensing, true);
    perception_warn(&summary->intake, p->source->first_frame_s);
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
    if (p.sensing) {
        read_intake(&p);
    }
    perception_destroy(p.sensing);
    onboard_destroy(p.pacer);
    recording_close(p.reader);
    free(p.persistent);
    return ok;
}
