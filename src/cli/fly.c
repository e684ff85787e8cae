#include "flight/loop/fly.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "cli/command.h"
#include "formats/cameras/camera_file.h"
#include "formats/kalibr.h"
#include "formats/text/json.h"
#include "math/vec3.h"
#include "onboard/perception.h"

extern const command fly_command;

static const double PILOT_MAX_CORRECTION_MPS = 1;
enum { MAX_FLAGS = 64 };

/* The flags that fly_config does not hold as they are typed. */
typedef struct {
    const char *nominal, *tie, *sticks, *aids, *imu_file;
    int source;
    double stick_yaw_rate_degps;
    bool json, check, fixed_calibration;
} typed_flags;

typedef struct {
    option rows[MAX_FLAGS];
    char names[MAX_FLAGS][sizeof((tango_setting_info){0}).key];
    size_t count;
} flag_list;

static void list_own_flags(flag_list *list, fly_config *config, typed_flags *typed) {
    stick_settings *sticks = &config->sticks;
    fly_camera *camera = &config->camera;
    const option rows[] = {
        {"link", "LINK", "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or DEVICE,BAUD",
         .required = true, .text = &config->link},
        {"source", NULL, "where the frames come from, without --video", .choice = &typed->source,
         .choices = "stdin"},
        {"video", "PIPELINE",
         "estimate from a camera: a device, or GStreamer's syntax without a sink",
         .text = &camera->video},
        {"camera", "FILE", "its calibration, with its mounting on the forward-left-up body",
         .text = &camera->file},
        {"calibrate", NULL, "write it to OUT/camchain.yaml, as it was refined in flight",
         .flag = &camera->keeps_calibration},
        {"fixed-calibration", NULL, "do not refine it in flight",
         .flag = &typed->fixed_calibration},
        {"imu", "FILE", "Kalibr file of the IMU's noise [a usual autopilot's]",
         .text = &typed->imu_file},
        {"aids", "LIST", "which to fuse, of those that come: " AID_LIST_HELP " [all]",
         .text = &typed->aids},
        {"record", NULL, "keep the sensors in OUT/recording; needs no --camera",
         .flag = &camera->record},
        {"preview", "PIPELINE", "send the image, its tracks and the state to a GStreamer sink",
         .text = &camera->preview},
        {"nominal", "stream|pilot|FILE", "the stream's v_nom, the sticks or a mission",
         .text = &typed->nominal},
        {"stream-axes", NULL, "of v_nom; body tilts with the vehicle, level only turns with it",
         .choice = &config->stream_axes, .choices = "body|level|world"},
        {"out", "DIR", "for the log and other files [out/flight-DATE-TIME]",
         .text = &config->log_folder},
        {"monitor-only", NULL, "send no setpoints", .flag = &config->monitor_only},
        {"odometry", NULL, "forward the estimate as ODOMETRY", .flag = &config->odometry},
        {"switch-source", NULL, "ArduPilot: change to odometry when GPS is lost, and back",
         .flag = &config->switch_source},
        {"check", NULL, "read the autopilot's parameters, name the unsafe ones, and exit",
         .flag = &typed->check},
        {"pace-out", "FILE", "write the advised frame interval there; a pipe will do, or -",
         .text = &config->pace_file},
        {"clock", NULL, "autopilot: for a simulator that does not run in real time",
         .choice = &config->clock, .choices = "computer|autopilot"},
        {"system", "N", "the autopilot's system id [the first heard]", .integer = &config->system,
         .min = 1, .max = 255},
        {"json", NULL, "print the summary as JSON", .flag = &typed->json},
        {"tie", "X,Y,Z,DEG", "the mission's origin and x axis in the estimator's frame",
         .text = &typed->tie},
        {"sticks", "F,R,U,Y", "channels for forward, right, up, yaw right; -N reverses",
         .text = &typed->sticks},
        {"bypass-channel", "N", "high: the sticks fly, unfiltered; -N for low, 0 for none",
         .integer = &sticks->bypass_channel, .min = -STICKS_CHANNELS, .max = STICKS_CHANNELS},
        {"stick-min", "X", "pulse at one end of the travel, us", .real = &sticks->min_us,
         .min = 800, .max = 2200},
        {"stick-max", "X", "and at the other, us", .real = &sticks->max_us, .min = 800,
         .max = 2200},
        {"stick-dead-zone", "X", "share of the travel from the centre", .real = &sticks->dead_zone,
         .max = 0.9},
        {"stick-speed", "X", "at full stick, m/s", .real = &sticks->speed_mps, .max = 100},
        {"stick-climb", "X", "at full stick, m/s", .real = &sticks->climb_mps, .max = 100},
        {"stick-yaw-rate", "X", "at full stick, deg/s", .real = &typed->stick_yaw_rate_degps,
         .max = 360},
    };
    memcpy(list->rows, rows, sizeof rows);
    list->count = COUNT_OF(rows);
}

static void list_supervisor_flags(flag_list *list, supervisor_settings *settings) {
    const tango_setting_info *info = NULL;
    for (size_t i = 0; list->count < MAX_FLAGS && (info = supervisor_setting_at(i)) != NULL; i++) {
        char *name = list->names[list->count];
        for (size_t k = 0; k < sizeof info->key; k++) {
            name[k] = (char)(info->key[k] == '_' ? '-' : info->key[k]);
        }
        void *field = (char *)settings + info->offset;
        list->rows[list->count++] =
            info->kind == TANGO_SETTING_SWITCH
                ? (option){name, NULL, info->help, .flag = field}
                : (option){
                      name, "X", info->help, .real = field, .min = info->min, .max = info->max};
    }
}

static bool parse_tie(const char *text, mission_tie *tie, fault *f) {
    double values[4];
    const char *at = text;
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        char *end = NULL;
        values[i] = strtod(at, &end);
        if (end == at || !(fabs(values[i]) <= MISSION_MAX_COORDINATE_M) ||
            *end != (i + 1 < COUNT_OF(values) ? ',' : '\0')) {
            return FAIL(f, "--tie: expected X,Y,Z,DEG such as 0,0,0,90, not '%.60s'", text);
        }
        at = end + 1;
    }
    *tie = (mission_tie){vec3(values[0], values[1], values[2]), values[3] * PI / 180};
    return true;
}

static bool check_camera_flags(fly_camera *camera, const typed_flags *typed, fault *f) {
    const struct {
        const char *name;
        bool given, needs_file;
    } flags[] = {{"camera", camera->file != NULL, false},
                 {"record", camera->record, false},
                 {"preview", camera->preview != NULL, false},
                 {"calibrate", camera->keeps_calibration, true},
                 {"fixed-calibration", typed->fixed_calibration, true},
                 {"imu", typed->imu_file != NULL, false},
                 {"aids", typed->aids != NULL, false}};
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        if (flags[i].given && (!camera->video || (flags[i].needs_file && !camera->file))) {
            return FAIL(f, "--%s needs %s", flags[i].name,
                        camera->video ? "--camera FILE" : "--video");
        }
    }
    if (camera->keeps_calibration && typed->fixed_calibration) {
        return FAIL(f, "give --calibrate or --fixed-calibration, not both");
    }
    if (camera->video && !camera->file && !camera->record && !camera->preview && !typed->check) {
        return FAIL(f, "--video needs --camera FILE; to make that file, use --record and then "
                       "`tango calibrate`");
    }
    return perception_parse_aids(typed->aids ? typed->aids : "all", camera->estimator.fuses, f) ||
           FAIL(f, "--aids: %s", f->text);
}

static bool read_calibration(fly_config *config, const typed_flags *typed, const arguments *args,
                             fault *f) {
    estimator_config *chosen = &config->camera.estimator;
    chosen->window = config->filter.window;
    chosen->camera_rate_hz = 0;
    chosen->calibrate = !typed->fixed_calibration;
    chosen->imu = imu_noise_of_autopilot();
    if (config->camera.file) {
        if (!camera_file_read(config->camera.file, &chosen->camera, f)) {
            return false;
        }
        tango_settings fitted = config->filter;
        perception_fit_filter(chosen, &fitted);
        arguments_override(args, &fitted);
        config->filter = fitted;
    }
    return !typed->imu_file || kalibr_read_imu(typed->imu_file, &chosen->imu, f);
}

static bool complete(fly_config *config, const typed_flags *typed, const arguments *args,
                     fault *f) {
    config->nominal = strcmp(typed->nominal, "stream") == 0  ? FLY_STREAM
                      : strcmp(typed->nominal, "pilot") == 0 ? FLY_PILOT
                                                             : FLY_MISSION;
    config->mission_file = typed->nominal;
    config->has_tie = typed->tie != NULL;
    config->has_stick_channels = typed->sticks != NULL;
    config->sticks.yaw_rate_radps = typed->stick_yaw_rate_degps * PI / 180;
    if (config->nominal == FLY_PILOT && !arguments_gave(args, "max_correction")) {
        config->filter.max_correction_mps = PILOT_MAX_CORRECTION_MPS;
    }
    if (typed->tie && config->nominal != FLY_MISSION) {
        return FAIL(f, "--tie needs a mission: --nominal FILE");
    }
    if (config->switch_source && !config->odometry) {
        return FAIL(f, "--switch-source needs --odometry");
    }
    if (typed->json && config->pace_file && strcmp(config->pace_file, "-") == 0) {
        return FAIL(f, "--json and --pace-out - cannot share standard output");
    }
    return fly_check_link(config->link, f) && check_camera_flags(&config->camera, typed, f) &&
           (!typed->tie || parse_tie(typed->tie, &config->tie, f)) &&
           (!typed->sticks || sticks_parse_channels(typed->sticks, &config->sticks, f)) &&
           sticks_validate(&config->sticks, f) &&
           supervisor_validate(&config->filter, &config->supervisor, f);
}

/* Whoever sets a fence relies on it, so the estimate must not stand in for the autopilot's. */
static bool sets_fence(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        if (strncmp(argv[i], "--fence-", strlen("--fence-")) == 0) {
            return true;
        }
    }
    return false;
}

static void print_summary(const fly_summary *s, bool has_camera, bool as_json) {
    enum { CAMERA_COUNTS = 7 };
    const struct {
        const char *key;
        uint64_t count;
    } counts[] = {{"frames", s->frames},
                  {"poses", s->poses},
                  {"frames_dropped", s->frames_dropped},
                  {"bad_lines", s->bad_lines},
                  {"steps", s->steps},
                  {"setpoints", s->setpoints},
                  {"stops", s->stops},
                  {"would_have_stopped", s->would_stops},
                  {"log_rows_lost", s->log_rows_lost},
                  {"images", s->camera.images},
                  {"images_dropped", s->camera.images_dropped},
                  {"imu_samples", s->camera.imu_samples},
                  {"camera_reopens", s->camera.camera_reopens},
                  {"images_recorded", s->camera.images_recorded},
                  {"images_not_recorded", s->camera.images_not_recorded},
                  {"estimate_rows_lost", s->camera.estimate_rows_lost}};
    const size_t shown = COUNT_OF(counts) - (has_camera ? 0 : CAMERA_COUNTS);
    if (!as_json) {
        if (s->would_stops > 0) {
            printf("would have stopped at %.1f s: %s\n", s->first_would_stop_s,
                   flight_reason_text(s->first_would_stop));
        }
        for (size_t i = 0; i < shown; i++) {
            printf("%-19s %" PRIu64 "\n", counts[i].key, counts[i].count);
        }
        printf("%-19s %.2f\n", "max_mismatch", s->largest_mismatch);
        printf("%-19s %s\n", "log", s->log_file[0] ? s->log_file : "none");
        return;
    }
    json_writer w = json_begin(stdout);
    for (size_t i = 0; i < shown; i++) {
        json_put_count(&w, counts[i].key, counts[i].count);
    }
    json_put_number(&w, "would_have_stopped_at_s",
                    s->would_stops ? s->first_would_stop_s : (double)NAN);
    json_put_text(&w, "would_have_stopped_for",
                  s->would_stops ? flight_reason_name(s->first_would_stop) : NULL);
    json_put_number(&w, "max_mismatch", s->largest_mismatch);
    json_put_text(&w, "log", s->log_file[0] ? s->log_file : NULL);
    json_end(&w);
}

static int check_parameters(const fly_config *config, bool as_json) {
    fly_verdicts verdicts;
    fault f;
    if (!fly_check_parameters(config, &verdicts, &f)) {
        return command_failed(&fly_command, &f);
    }
    if (as_json) {
        json_writer w = json_begin(stdout);
        json_put_count(&w, "failed", verdicts.failed);
        json_open_array(&w, "parameters");
        for (size_t i = 0; i < verdicts.count; i++) {
            json_put_text(&w, NULL, verdicts.lines[i]);
        }
        json_close_array(&w);
        json_end(&w);
    }
    for (size_t i = 0; !as_json && i < verdicts.count; i++) {
        puts(verdicts.lines[i]);
    }
    return verdicts.failed > 0 ? EXIT_FAILED : EXIT_DONE;
}

static int run(int argc, char **argv) {
    fly_config config = {.sticks = sticks_default(),
                         .camera.estimator = estimator_config_default(&(camera_model){0}),
                         .filter = supervisor_filter_default(),
                         .supervisor = supervisor_settings_default()};
    typed_flags typed = {.nominal = "stream",
                         .stick_yaw_rate_degps = config.sticks.yaw_rate_radps * 180 / PI};
    flag_list flags;
    list_own_flags(&flags, &config, &typed);
    list_supervisor_flags(&flags, &config.supervisor);
    arguments args = {.command = &fly_command,
                      .options = flags.rows,
                      .option_count = flags.count,
                      .settings = &config.filter};
    if (!arguments_parse(&args, argc, argv)) {
        return args.exit_status;
    }
    config.supervisor.fence_strict = sets_fence(argc, argv);
    fault f;
    if (!complete(&config, &typed, &args, &f)) {
        return command_misused(&fly_command, "%s", f.text);
    }
    if (typed.check) {
        return check_parameters(&config, typed.json);
    }
    arguments_warn_if_idle(&args, &config.filter);
    fly_summary summary;
    if (!read_calibration(&config, &typed, &args, &f) || !fly_run(&config, &summary, &f)) {
        return command_failed(&fly_command, &f);
    }
    print_summary(&summary, config.camera.video != NULL, typed.json);
    if (summary.failed) {
        return command_failed(&fly_command, &summary.failure);
    }
    const uint64_t lost = summary.bad_lines + summary.log_rows_lost +
                          summary.camera.images_not_recorded + summary.camera.estimate_rows_lost;
    return lost > 0 ? EXIT_FAILED : EXIT_DONE;
}

const command fly_command = {
    .name = "fly",
    .arguments = "--link LINK [--video PIPELINE --camera FILE] [--nominal stream|pilot|FILE]",
    .summary = "filter the commands of an ArduPilot or PX4 multicopter, over MAVLink",
    .details =
        "With --video it estimates from that camera and the autopilot's sensors. Otherwise it\n"
        "reads one estimator frame a line. It sends velocity setpoints while the vehicle is\n"
        "armed, in the air and in GUIDED or Offboard. It never arms, changes mode, takes off or\n"
        "sets a parameter. On stale input, an estimate that jumps or that the autopilot\n"
        "contradicts, the fence, a lost link, the end of its input or a signal, it says why,\n"
        "commands zero and then falls silent until a person leaves the mode and enters it again.\n"
        "--hold-motion, --max-accel and --max-correction apply in every mode; the last is 1 m/s\n"
        "for a pilot unless given. Any fence flag implies --fence-strict.\n"
        "\n"
        "This code has not flown on hardware. Read docs/flying.md before the first flight.\n",
    .example = "my-estimator | tango fly --link /dev/ttyTHS1,921600 --nominal pilot --monitor-only",
    .run = run,
};
