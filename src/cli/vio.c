#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "analysis/playback/playback_log.h"
#include "base/array.h"
#include "cli/command.h"
#include "formats/text/json.h"
#include "math/rotation.h"
#include "onboard/perception.h"

extern const command vio_command;

typedef struct {
    const char *out, *frames, *aids;
    recording_options input;
    int init, kind, pace;
    int window; /* 0: not given */
    bool json, realtime;
    estimator_config config;
} vio_flags;

enum { INIT_AUTO, INIT_TRUTH };
enum { PACE_OFF, PACE_AUTO };

static bool same_file(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

/* OUT/camchain.yaml must not be the calibration that is read: --camera, or the one beside a bag. */
static bool replaces_calibration(const char *input, const vio_flags *flags) {
    file_path beside_bag;
    file_path written;
    fault f;
    const char *slash = strrchr(input, '/');
    snprintf(beside_bag.text, sizeof beside_bag.text, "%.*scamchain.yaml",
             slash ? (int)(slash - input) + 1 : 0, input);
    return file_path_join(&written, flags->out, "camchain.yaml", &f) &&
           same_file(written.text,
                     flags->input.camera_path ? flags->input.camera_path : beside_bag.text);
}

static bool streams_to_stdout(const vio_flags *flags) {
    return flags->frames && strcmp(flags->frames, "-") == 0;
}

static void put_health(json_writer *w, const playback_summary *summary) {
    json_put_count(w, "degraded_frames", summary->health.frames[HEALTH_DEGRADED]);
    json_put_count(w, "lost_frames", summary->health.frames[HEALTH_LOST]);
    json_put_count(w, "resets", summary->health.resets);
    json_put_number(w, "max_position_sigma_m", summary->health.position_sigma_m);
    json_put_bool(w, "time_shift_tested", summary->intake.shift_is_tested);
    json_open_object(w, "sensor_faults");
    for (intake_kind kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        if (summary->intake.entries[kind].count > 0) {
            json_put_count(w, intake_kind_name(kind), summary->intake.entries[kind].count);
        }
    }
    json_close_object(w);
}

static void print_calibration(FILE *out, const camera_model *given, const camera_model *learnt) {
    const tango_quat turn = quat_mul(quat_inverse(given->q_body_camera), learnt->q_body_camera);
    fprintf(out,
            "Calibration, against that given: time shift %+.1f ms, mounting turned %.2f degrees, "
            "focal length %+.2f %%\n",
            1000 * (learnt->timeshift_s - given->timeshift_s), vec3_norm(quat_log(turn)) * 180 / PI,
            100 * (learnt->fu_px / given->fu_px - 1));
}

static void print_summary(const vio_flags *flags, const recording *source,
                          const playback_summary *summary, const playback_verdict *verdict) {
    const double ms_per_frame = 1000 / (double)summary->frames;
    if (flags->json) {
        json_writer w = json_begin(stdout);
        json_put_count(&w, "frames", summary->frames);
        json_put_count(&w, "estimated_frames", summary->estimated);
        json_put_number(&w, "estimator_ms_per_frame", summary->estimator_s * ms_per_frame);
        json_put_number(&w, "tracker_ms_per_frame", summary->tracker_s * ms_per_frame);
        json_put_text(&w, "verdict", estimator_health_name(verdict->health));
        put_health(&w, summary);
        json_end(&w);
        return;
    }
    FILE *out = streams_to_stdout(flags) ? stderr : stdout;
    fprintf(out, "Estimated %zu of %zu frames, at %.2f ms each: %s/estimate.txt\n",
            summary->estimated, summary->frames,
            (summary->estimator_s + summary->tracker_s) * ms_per_frame, flags->out);
    if (flags->config.calibrate) {
        print_calibration(out, &source->camera, &summary->camera);
    }
    if (summary->health.position_sigma_m > 0) {
        fprintf(out, "Uncertainty of the position: up to %.2f m, in %.1f m travelled\n",
                summary->health.position_sigma_m, summary->health.distance_m);
    }
    fprintf(out, "Verdict: %s: %s\n", estimator_health_name(verdict->health), verdict->text);
}

/* A recording from `tango fly` is estimated as it was in flight, where no flag says otherwise. */
static void follow_flight(const feed_row *flown, vio_flags *flags, recording *source) {
    estimator_config *config = &flags->config;
    source->camera_rate_hz = flown->camera_rate_hz;
    config->calibrate |= flown->calibrate;
    flags->window = flags->window ? flags->window : flown->window;
    if (!flags->aids) {
        memcpy(config->fuses, flown->fuses, sizeof config->fuses);
    }
}

static bool estimate(const char *path, vio_flags *flags, flight_feed *feed, fault *f) {
    recording source;
    if (!recording_find(path, &flags->input, &source, f) || !flight_feed_open(feed, &source, f)) {
        return false;
    }
    if (feed->status == READ_OK) {
        follow_flight(&feed->row, flags, &source);
    }
    flags->config.window = flags->window ? flags->window : flags->config.window;
    for (size_t kind = 0; kind < AID_KINDS; kind++) {
        source.has_aid[kind] = source.has_aid[kind] && flags->config.fuses[kind];
    }
    playback_options options = {(estimator_kind)flags->kind,
                                flags->config,
                                flags->init == INIT_TRUTH,
                                NULL,
                                flags->realtime,
                                flags->pace == PACE_AUTO,
                                NULL,
                                feed};

    output_folder *out = output_open(flags->out, f);
    options.log = out ? playback_log_open(out, &source, &options, f) : NULL;
    bool ok = options.log != NULL;
    if (ok && flags->frames) {
        options.stream = streams_to_stdout(flags) ? stdout : fopen(flags->frames, "w");
        ok = options.stream || FAIL_AT(f, flags->frames, 0, "cannot write: %s", strerror(errno));
    }
    playback_summary summary = {0};
    ok = ok && playback_run(&source, &options, out, &summary, f);
    const playback_verdict verdict =
        ok ? playback_judge(&summary.health, &summary.intake) : (playback_verdict){HEALTH_LOST, ""};
    ok = ok && playback_log_report(out, &source, &summary, &verdict, f) && output_commit(out, f);
    if (options.stream && options.stream != stdout) {
        fclose(options.stream);
    }
    output_close(out);
    if (ok || (flags->json && summary.never_started)) {
        print_summary(flags, &source, &summary, &verdict);
    }
    if (!ok) {
        return false;
    }
    if (verdict.health == HEALTH_DEGRADED && summary.health.frames[HEALTH_LOST] > 0) {
        warn_user("the estimate was lost for a while: %s", verdict.text);
    }
    return verdict.health != HEALTH_LOST ||
           FAIL(f, "the estimate is lost: %s. The results are in %s all the same", verdict.text,
                flags->out);
}

static int run(int argc, char **argv) {
    vio_flags flags = {.input = {.image_topic.flag = "--image-topic",
                                 .imu_topic.flag = "--imu-topic",
                                 .truth_topic.flag = "--truth-topic",
                                 .aid_topics = {[AID_BAROMETER].flag = "--baro-topic",
                                                [AID_RANGEFINDER].flag = "--range-topic",
                                                [AID_GPS].flag = "--gps-topic"}},
                       .config = estimator_config_default(&(camera_model){0})};
    estimator_config *config = &flags.config;
    const option options[] = {
        {"out", "OUT", "folder for the results", .required = true, .text = &flags.out},
        {"init", NULL, "start by itself, or from the first poses of the ground truth",
         .choice = &flags.init, .choices = "auto|truth"},
        {"estimator", NULL, "which estimator runs", .choice = &flags.kind,
         .choices = ESTIMATOR_CHOICES},
        {"calibrate", NULL, "learn the time shift, mounting and lens, for OUT/camchain.yaml",
         .flag = &config->calibrate},
        {"pace", NULL, "auto spaces the keyframes as the filter advises", .choice = &flags.pace,
         .choices = "off|auto"},
        {"camera", "FILE", "calibration of the camera, in place of the recording's",
         .text = &flags.input.camera_path},
        {"imu", "FILE", "Kalibr file of the IMU's noise, likewise", .text = &flags.input.imu_path},
        {"truth", "FILE", "ground truth for --init truth, likewise",
         .text = &flags.input.truth_path},
        {"image-topic", "TOPIC", "in a bag that has several",
         .text = &flags.input.image_topic.name},
        {"imu-topic", "TOPIC", "likewise", .text = &flags.input.imu_topic.name},
        {"truth-topic", "TOPIC", "likewise", .text = &flags.input.truth_topic.name},
        {"aids", "LIST", "which of the recording's to fuse: " AID_LIST_HELP " [all]",
         .text = &flags.aids},
        {"baro-topic", "TOPIC", "in a bag that has several",
         .text = &flags.input.aid_topics[AID_BAROMETER].name},
        {"range-topic", "TOPIC", "likewise", .text = &flags.input.aid_topics[AID_RANGEFINDER].name},
        {"gps-topic", "TOPIC", "likewise", .text = &flags.input.aid_topics[AID_GPS].name},
        {"window", "N", "pose clones [11]", .integer = &flags.window, .min = 3, .max = 63},
        {"tracks", "N", "most tracks in one frame", .integer = &config->max_tracks, .min = 10,
         .max = 5000},
        {"persistent", "N", "most persistent features", .integer = &config->max_persistent,
         .min = 0, .max = 1000},
        {"pixel-sigma", "PX", "first guess at the noise of a track",
         .real = &config->pixel_sigma_px, .min = 0.01, .max = 100},
        {"fixed-sigma", NULL, "keep to --pixel-sigma, and do not learn the noise",
         .flag = &config->fixed_pixel_sigma},
        {"frames", "FILE", "also write the stream that `tango fly` reads; - is standard output",
         .text = &flags.frames},
        {"realtime", NULL, "keep to the pace of the recording", .flag = &flags.realtime},
        {"json", NULL, "print the summary as JSON", .flag = &flags.json},
    };
    arguments args = {.command = &vio_command,
                      .options = options,
                      .option_count = COUNT_OF(options),
                      .min_operands = 1,
                      .max_operands = 1};
    if (!arguments_parse(&args, argc, argv)) {
        return args.exit_status;
    }
    if (flags.json && streams_to_stdout(&flags)) {
        return command_misused(&vio_command, "--json and --frames - both need standard output");
    }
    if (same_file(args.operands[0], flags.out)) {
        return command_misused(&vio_command, "--out must not be the recording's own folder, where "
                                             "it would replace poses.txt and tracks.csv");
    }
    if (replaces_calibration(args.operands[0], &flags)) {
        return command_misused(&vio_command, "--out must not be the calibration's own folder, "
                                             "where it would replace camchain.yaml");
    }
    fault f;
    if (!perception_parse_aids(flags.aids ? flags.aids : "all", config->fuses, &f)) {
        return command_misused(&vio_command, "--aids: %s", f.text);
    }
    flight_feed feed = {0};
    const bool done = estimate(args.operands[0], &flags, &feed, &f);
    flight_feed_close(&feed);
    return done ? EXIT_DONE : command_failed(&vio_command, &f);
}

const command vio_command = {
    .name = "vio",
    .arguments = "DIR --out OUT",
    .summary = "estimate the motion in a recording of camera and IMU",
    .details =
        "DIR holds imu.csv, tracks.csv and camchain.yaml, or is a EuRoC or TUM-VI folder of\n"
        "images, or a ROS bag (ROS 1, sqlite3 or MCAP). A bag's calibration is --camera, else\n"
        "the camchain.yaml beside it, else its own camera_info and transforms.\n"
        "OUT gets estimate.txt (TUM), report.html, and the files that `tango replay OUT` reads.\n"
        "Faults of the sensors are repaired or named. A lost estimate gives exit status 1.\n",
    .example = "tango vio MH_01_easy/mav0 --out mh01",
    .run = run};
