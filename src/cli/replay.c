#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/replay/summary_print.h"
#include "analysis/replay/tracked_poses.h"
#include "analysis/report/report.h"
#include "base/array.h"
#include "cli/command.h"
#include "formats/bags/bag.h"
#include "formats/cameras/camera_file.h"
#include "formats/files/output.h"
#include "formats/run_log/run_log.h"

#define ASSUMED_NOISE_PX 1.5

extern const command replay_command;

typedef struct {
    const char *input_path, *out_path, *camera_path;
    tracked_poses_options tracked;
    bag_topics topics;
    file_path default_paths[3];
    replay_options replay;
    bool as_json;
} replay_job;

/* The defaults that follow from other settings. */
static void adapt_defaults(const arguments *args, tango_settings *settings) {
    if (!arguments_gave(args, "min_sightings")) {
        settings->min_sightings = settings->window;
    }
    if (arguments_gave(args, "min_metric") && !arguments_gave(args, "threshold")) {
        settings->threshold = TANGO_THRESHOLD_FIXED;
    }
}

static bool default_path(const char **path, file_path *storage, const char *folder,
                         const char *name, fault *f) {
    if (*path) {
        return true;
    }
    *path = storage->text;
    return file_path_join(storage, folder, name, f);
}

static bool open_folder(replay_job *job, const arguments *args, frame_source *source, fault *f) {
    tracked_poses_options *tracked = &job->tracked;
    tango_settings *settings = &job->replay.settings;
    const char *folder = job->input_path;
    if (!default_path(&job->camera_path, &job->default_paths[0], folder, "camchain.yaml", f) ||
        !default_path(&tracked->poses_path, &job->default_paths[1], folder, "poses.txt", f) ||
        !default_path(&tracked->tracks_path, &job->default_paths[2], folder, "tracks.csv", f) ||
        !camera_file_read(job->camera_path, &tracked->camera, f)) {
        return false;
    }
    settings->p_body_camera_m = tracked->camera.p_body_camera_m;
    settings->bearing_noise_rad = fmin(ASSUMED_NOISE_PX / tracked->camera.fu_px, 1);
    arguments_override(args, settings);
    tracked->track_hints.time_unit = tracked->pose_hints.time_unit;
    tracked->max_gap_s = settings->max_age_s;
    return tracked_poses_open(tracked, source, f);
}

static bool open_source(replay_job *job, const arguments *args, frame_source *source, fault *f) {
    file_path tracks;
    const bool has_tracks =
        job->tracked.tracks_path || (file_path_join(&tracks, job->input_path, "tracks.csv", f) &&
                                     file_path_exists(tracks.text));
    if (!has_tracks && bag_recognise(job->input_path)) {
        return bag_open_frames(job->input_path, &job->topics, source, f);
    }
    if (!file_path_is_folder(job->input_path)) {
        return FAIL_AT(
            f, job->input_path, 0,
            "%s; expected a bag, or a folder with poses.txt, tracks.csv and camchain.yaml",
            file_path_exists(job->input_path) ? "is a file" : "does not exist");
    }
    return open_folder(job, args, source, f);
}

static bool write_run(replay_job *job, const frame_source *source, replay_summary *summary,
                      fault *f) {
    char *full_path = realpath(job->input_path, NULL);
    job->replay.name = full_path ? strrchr(full_path, '/') + 1 : job->input_path;
    output_folder *out = output_open(job->out_path, f);
    FILE *log = out ? output_file(out, RUN_LOG_FILE, f) : NULL;
    const bool written = log && replay_run(source, &job->replay, log, summary, f) &&
                         output_flush(out, f) && report_write_run(output_stage(out), f) &&
                         output_commit(out, f);
    output_close(out);
    free(full_path);
    return written;
}

static int replay_and_print(replay_job *job, const arguments *args) {
    fault f;
    frame_source source;
    if (!open_source(job, args, &source, &f)) {
        return command_failed(&replay_command, &f);
    }
    replay_summary summary = {0};
    const bool written = write_run(job, &source, &summary, &f);
    source.close(source.state);
    if (written && job->as_json) {
        summary_print_json(stdout, &summary, &job->replay.settings);
    } else if (written) {
        summary_print_text(stdout, &summary, &job->replay.settings);
        fprintf(stderr, "wrote " RUN_LOG_FILE " and " REPORT_FILE " to %s\n", job->out_path);
    }
    replay_summary_free(&summary);
    return written ? EXIT_DONE : command_failed(&replay_command, &f);
}

static int run(int argc, char **argv) {
    replay_job job = {
        .tracked = {.pose_hints = {NULL, "--pose-columns", TIME_AUTO, "--time-unit"},
                    .track_hints = {NULL, "--track-columns", TIME_AUTO, "--time-unit"}},
        .topics = {
            {NULL, "--odometry-topic"}, {NULL, "--landmarks-topic"}, {NULL, "--nominal-topic"}}};
    tracked_poses_options *tracked = &job.tracked;
    const option options[] = {
        {"out", "OUT", "folder for the log and the report", true, .text = &job.out_path},
        {"poses", "FILE", "instead of DIR/poses.txt", .text = &tracked->poses_path},
        {"tracks", "FILE", "instead of DIR/tracks.csv", .text = &tracked->tracks_path},
        {"camera", "FILE", "instead of DIR/camchain.yaml", .text = &job.camera_path},
        {"pose-columns", "NAMES", "stands for a header: \"t x y z qw qx qy qz\"",
         .text = &tracked->pose_hints.columns},
        {"track-columns", "NAMES", "likewise: \"id t u v\"", .text = &tracked->track_hints.columns},
        {"time-unit", NULL, "of times that have no unit and are no dates",
         .choice = &tracked->pose_hints.time_unit, .choices = TIME_UNIT_CHOICES},
        {"time-offset", "S", "added to the tracks' times", .real = &tracked->time_offset_s,
         .min = -1e11, .max = 1e11},
        {"odometry-topic", "TOPIC", "of a bag; OpenVINS's is found",
         .text = &job.topics.odometry.name},
        {"landmarks-topic", "TOPIC", "likewise", .text = &job.topics.landmarks.name},
        {"nominal-topic", "TOPIC", "a bag's nominal TwistStamped; cmd_vel_nom is found",
         .text = &job.topics.nominal.name},
        {"json", NULL, "print one JSON object", .flag = &job.as_json},
    };
    tango_settings settings = tango_settings_default();
    settings.metric = TANGO_METRIC_PUBLISHED;
    settings.min_sightings = settings.window;
    arguments args = {&replay_command,   options,           COUNT_OF(options),
                      .min_operands = 1, .max_operands = 1, .settings = &settings};
    if (!arguments_parse(&args, argc, argv)) {
        return args.exit_status;
    }
    adapt_defaults(&args, &settings);
    job.input_path = args.operands[0];
    job.replay = (replay_options){settings, !arguments_gave(&args, "rate"), NULL};
    return replay_and_print(&job, &args);
}

const command replay_command = {
    .name = "replay",
    .arguments = "DIR --out OUT",
    .summary = "find where a recorded flight lost parallax, and what the filter would command",
    .details =
        "DIR holds poses.txt, tracks.csv and camchain.yaml, as `tango vio` writes them.\n"
        "The recorded velocity is the nominal command. The metric takes the measured\n"
        "bearings of the tracks that every frame of the window saw. Pixel noise then counts\n"
        "as parallax; with --metric robust it does not.\n"
        "DIR may also be a ROS 1 or ROS 2 bag of odometry and landmarks.\n",
    .example = "tango replay examples/pause --out out/pause",
    .run = run,
};
