#include "base/array.h"
#include "base/camera_aim.h"
#include "cli/command.h"
#include "cli/tune_print.h"
#include "formats/cameras/camera_file.h"
#include "formats/gate_file.h"
#include "tango/tuning.h"

extern const command tune_command;

static const double DEFAULT_RATE_HZ = 30;
static const double STRAIGHT_DOWN_DEG = 90;
/* Of the angle above the horizon from which a file's camera is taken to look up. */
static const double LOOKS_UP_SINE = 0.7;

typedef struct {
    const char *camera_path, *estimator_path, *mission_path;
    double pitch_deg, distance_m; /* NaN unless given */
    double altitude_m;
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
    double furthest_m = c->distance_m;
    for (size_t i = 0; i < c->mission.count; i++) {
        const double height_m = c->mission.waypoints[i].p_world_m.z - s->ground_m;
        furthest_m = fmax(furthest_m, scene_view_distance_m(&c->view, height_m));
    }
    const double reach_m = scene_view_distance_for_range_m(&c->view, s->gate_range_m);
    if (s->gate_range_m > 0 && furthest_m > reach_m) {
        warn_user("fi_max_dist, %g m, rejects most features from a distance of %.0f m, at any "
                  "speed and spacing; raise it",
                  s->gate_range_m, reach_m);
    }
}

/* The mission's reader has named those below z = 0. */
static void warn_of_buried_waypoints(const tune_case *c) {
    for (size_t i = 0; i < c->mission.count && c->settings.ground_m != 0; i++) {
        const double depth_m = c->settings.ground_m - c->mission.waypoints[i].p_world_m.z;
        if (depth_m > 0) {
            warn_user("waypoint %zu is %.4g m below the ground, which --ground puts at %g m", i + 1,
                      depth_m, c->settings.ground_m);
        }
    }
}

/* A file gives the mounting on the IMU, whose axes need not be the vehicle's. A camera that looks
 * up is the usual sign of that. */
static tango_quat choose_mounting(const tune_inputs *in, const char *path,
                                  const camera_file *file) {
    const tango_quat stated = file->camera.q_body_camera;
    if (!isnan(in->pitch_deg) || !file->has_mounting) {
        return camera_aim(isnan(in->pitch_deg) ? STRAIGHT_DOWN_DEG : in->pitch_deg, 0);
    }
    if (isnan(in->distance_m) && quat_rotate(stated, vec3(0, 0, 1)).z > LOOKS_UP_SINE) {
        warn_user("%s: on a forward-left-up body this camera would look up, so it is taken to look "
                  "straight down; --camera-pitch says otherwise",
                  path);
        return camera_aim(STRAIGHT_DOWN_DEG, 0);
    }
    return stated;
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
    camera_file file;
    if (!camera_file_load(camera_path, &file, f)) {
        return false;
    }
    file.camera.q_body_camera = choose_mounting(in, camera_path, &file);
    c->distance_m = isnan(in->distance_m) ? in->altitude_m : in->distance_m;
    return scene_view_make(&c->view, &file.camera, in->distance_m, c->settings.window,
                           c->camera_rate_hz, f) &&
           (!in->mission_path || mission_read(in->mission_path, &c->mission, f));
}

static int run(int argc, char **argv) {
    tango_settings chosen = tango_settings_default();
    tune_inputs in = {.pitch_deg = NAN, .distance_m = NAN, .altitude_m = 30};
    tune_case c = {.camera_rate_hz = NAN, .speed_mps = MISSION_DEFAULT_SPEED_MPS};
    bool as_json = false;
    const option options[] = {
        {"camera", "FILE", "a calibration, for the lens and its direction",
         .text = &in.camera_path},
        {"estimator-config", "FILE",
         "OpenVINS's estimator_config.yaml: gates, window, rate, camera",
         .text = &in.estimator_path},
        {"camera-rate", "HZ", "frames a second (default 30)", .real = &c.camera_rate_hz, .min = 0.1,
         .max = 10000},
        {"camera-pitch", "DEG", "0 looks forward, 90 down (default: as in the file, or 90)",
         .real = &in.pitch_deg, .min = -90, .max = 90},
        {"altitude", "M", "above the ground", .real = &in.altitude_m, .min = 0.01, .max = 1e5},
        {"distance", "M", "to a wall or other scene that faces the camera, in place of the ground",
         .real = &in.distance_m, .min = 0.01, .max = 1e5},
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
        warn_of_buried_waypoints(&c);
        c.level_speed_per_m = scene_view_speed_per_m(&c.view, 0, c.settings.min_metric);
        (as_json ? tune_print_json : tune_print_text)(&c);
    }
    mission_free(&c.mission);
    return done ? EXIT_DONE : command_failed(&tune_command, &f);
}

const command tune_command = {
    .name = "tune",
    .arguments = "--camera FILE",
    .summary = "derive the threshold, and the frame spacing, speed and room that it needs",
    .details = "For level flight over flat ground, or along a scene at --distance, with features\n"
               "spread evenly over the image. The threshold follows from --window and\n"
               "--gate-condition, unless --min-metric gives it.\n",
    .example = "tango tune --camera camchain.yaml --camera-rate 30 --window 11 --altitude 60",
    .run = run,
};
