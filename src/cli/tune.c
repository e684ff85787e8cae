#include "base/array.h"
#include "cli/command.h"
#include "cli/tune_print.h"
#include "formats/camera_file.h"
#include "formats/gate_file.h"
#include "math/vec3.h"
#include "tango/tuning.h"

extern const command tune_command;

static const double DEFAULT_RATE_HZ = 30;

typedef struct {
    const char *camera_path, *estimator_path, *mission_path;
    double pitch_deg;
} tune_inputs;

/* Flags win over the estimator's file. */
static void adopt_gates(const arguments *args, const estimator_gates *gates, tune_case *c) {
    c->settings.window = gates->window;
    c->settings.gate_condition = gates->max_condition;
    c->settings.gate_baseline = gates->max_range_over_baseline;
    c->settings.gate_range_m = gates->max_range_m;
    if (gates->feature_capacity > 0) {
        c->settings.feature_capacity = gates->feature_capacity;
    } else {
        warn_user("max_slam is 0, so OpenVINS keeps no persistent features for the filter to use");
    }
    arguments_override(args, &c->settings);
    if (isnan(c->camera_rate_hz)) {
        c->camera_rate_hz = gates->rate_hz;
    }
}

/* The threshold answers for the condition gate alone; the pace answers for the baseline's too. */
static void warn_of_other_gates(const tune_case *c) {
    const tango_settings *s = &c->settings;
    const double floor_metric = tango_floor_metric(s);
    if (floor_metric > fmax(s->min_metric, tango_gate_metric(c->view.poses, s->gate_condition))) {
        warn_user("fi_max_baseline, %g, rejects features up to a metric of "
                  "%.2f. The intervals allow for that; for the speeds, use it as --min-metric",
                  s->gate_baseline, floor_metric);
    }
    double highest_m = c->altitude_m;
    for (size_t i = 0; i < c->mission.count; i++) {
        highest_m = fmax(highest_m, c->mission.waypoints[i].p_world_m.z - s->ground_m);
    }
    const double reach_m = ground_view_height_for_range_m(&c->view, s->gate_range_m);
    if (s->gate_range_m > 0 && highest_m > reach_m) {
        warn_user("fi_max_dist, %g m, rejects most features above %.0f m at any "
                  "speed and spacing; raise it",
                  s->gate_range_m, reach_m);
    }
}

static bool prepare(const arguments *args, const tune_inputs *in, estimator_gates *gates,
                    tune_case *c, fault *f) {
    if (in->estimator_path) {
        if (!gate_file_read(in->estimator_path, gates, f)) {
            return false;
        }
        adopt_gates(args, gates, c);
    }
    if (isnan(c->camera_rate_hz)) {
        c->camera_rate_hz = DEFAULT_RATE_HZ;
    }
    c->from_gate =
        !arguments_gave(args, "min_metric") && c->settings.threshold == TANGO_THRESHOLD_ADAPTIVE;
    if (c->from_gate) {
        c->settings.min_metric =
            tango_gate_metric((size_t)c->settings.window, c->settings.gate_condition);
    }
    const char *camera_path = in->camera_path ? in->camera_path : gates->camera.text;
    if (!camera_path[0]) {
        return FAIL_AT(f, in->estimator_path, 0, "names no camera file; give one with --camera");
    }
    camera_model lens;
    return camera_file_read_lens(camera_path, &lens, f) &&
           ground_view_make(&c->view, &lens, in->pitch_deg, c->settings.window, c->camera_rate_hz,
                            f) &&
           (!in->mission_path || mission_read(in->mission_path, &c->mission, f));
}

static int run(int argc, char **argv) {
    tango_settings chosen = tango_settings_default();
    tune_inputs in = {.pitch_deg = 90};
    tune_case c = {.camera_rate_hz = NAN, .altitude_m = 30, .speed_mps = MISSION_DEFAULT_SPEED_MPS};
    bool as_json = false;
    const option options[] = {
        {"camera", "FILE", "a Kalibr file, for the lens", .text = &in.camera_path},
        {"estimator-config", "FILE",
         "OpenVINS's estimator_config.yaml: gates, window, rate, camera",
         .text = &in.estimator_path},
        {"camera-rate", "HZ", "frames a second (default 30)", .real = &c.camera_rate_hz, .min = 0.1,
         .max = 10000},
        {"camera-pitch", "DEG", "0 looks forward, 90 down", .real = &in.pitch_deg, .min = -90,
         .max = 90},
        {"altitude", "M", "above the ground", .real = &c.altitude_m, .min = 0.01, .max = 1e5},
        {"speed", "MPS", "to give the ceiling and the intervals for", .real = &c.speed_mps,
         .min = 0.01, .max = 1000},
        {"mission", "FILE", "give the spacing for its legs, and those that lack parallax",
         .text = &in.mission_path},
        {"json", NULL, "print one JSON object", .flag = &as_json},
    };
    arguments args = {&tune_command, options, COUNT_OF(options), .settings = &chosen};
    if (!arguments_parse(&args, argc, argv)) {
        return args.exit_status;
    }
    if (!in.camera_path && !in.estimator_path) {
        return command_misused(&tune_command, "--camera or --estimator-config is required");
    }
    c.settings = chosen;
    estimator_gates gates = {0};
    fault f;
    const bool done = prepare(&args, &in, &gates, &c, &f);
    if (done) {
        warn_of_other_gates(&c);
        c.level_speed_per_m = ground_view_speed_per_m(&c.view, 0, c.settings.min_metric);
        (as_json ? tune_print_json : tune_print_text)(&c);
    }
    mission_free(&c.mission);
    return done ? EXIT_DONE : command_failed(&tune_command, &f);
}

const command tune_command = {
    .name = "tune",
    .arguments = "--camera FILE",
    .summary = "derive the threshold, and the frame spacing, speed and room that it needs",
    .details = "For level flight over flat ground, with features spread evenly over the image.\n"
               "The threshold follows from --window and --gate-condition, unless --min-metric\n"
               "gives it. The mounting comes from --camera-pitch, not from the Kalibr file.\n",
    .example = "tango tune --camera camchain.yaml --camera-rate 30 --window 11 --altitude 60",
    .run = run,
};
