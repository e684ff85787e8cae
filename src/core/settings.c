#include "tango/settings.h"

#include <math.h>

#define UNBOUNDED ((double)INFINITY)

tango_settings tango_settings_default(void) {
    return (tango_settings){.mode = TANGO_MODE_GUARD,
                            .window = 11,
                            .min_features = 1,
                            .min_sightings = 2,
                            .min_metric = -2.5,
                            .max_speed_mps = 10,
                            .max_age_s = 0.5,
                            .bearing_noise_rad = 0.004,
                            .gamma_per_s = 3,
                            .w_parallel = 1,
                            .w_perp = 10,
                            .priority = 5,
                            .feature_capacity = 50,
                            .gate_condition = 50000,
                            .max_climb_mps = 3,
                            .max_descent_mps = 1.5,
                            .max_accel_mps2 = 2.5,
                            .max_accel_z_mps2 = 1,
                            .floor_m = -UNBOUNDED,
                            .ceiling_m = UNBOUNDED,
                            .max_correction_mps = UNBOUNDED,
                            .vehicle_lag_s = 0.8,
                            .rate_hz = 20,
                            .hold_motion = true,
                            .max_interval_s = 0.4,
                            .gate_baseline = 300,
                            .gate_range_m = 200,
                            .clearance_m = 5};
}

bool tango_pace_is_on(const tango_settings *settings) {
    return settings && settings->max_interval_s > 0 &&
           (settings->pace == TANGO_PACE_AUTO ||
            (settings->pace == TANGO_PACE_BY_MODE && settings->mode == TANGO_MODE_GUARD));
}

#define ROW(kind, key, field, choices, min, max, help)                                             \
    { key, choices, help, TANGO_SETTING_##kind, offsetof(tango_settings, field), min, max }
#define REAL(key, field, min, max, help) ROW(REAL, key, field, "", min, max, help)
#define INTEGER(field, min, max, help) ROW(INTEGER, #field, field, "", min, max, help)
#define CHOICE(field, choices, last, help) ROW(CHOICE, #field, field, choices, 0, last, help)

static const tango_setting_info table[] = {
    CHOICE(mode, "nominal|hard|soft|guard", TANGO_MODE_GUARD, "the filter's law"),
    INTEGER(window, 2, TANGO_MAX_POSES, "camera frames in the window"),
    REAL("min_metric", min_metric, -27, 20, "threshold of hard, soft and a fixed guard"),
    REAL("max_speed", max_speed_mps, 0.01, 1000, "speed limit, m/s"),
    CHOICE(metric, "auto|published|robust", TANGO_METRIC_ROBUST, "auto is robust in guard alone"),
    REAL("bearing_noise", bearing_noise_rad, 0, 1, "pixel noise over focal length, rad"),
    INTEGER(min_features, 1, TANGO_MAX_FEATURES, "fewer features are not acted on"),
    INTEGER(min_sightings, 2, TANGO_MAX_POSES, "poses that must have seen a feature"),
    REAL("max_age", max_age_s, 0.001, 3600, "an older frame is stale, s"),
    REAL("gamma", gamma_per_s, 1e-6, 1e6, "hard, soft: barrier gain, 1/s"),
    REAL("w_parallel", w_parallel, 1e-9, 1e9, "hard, soft: cost of a change along the command"),
    REAL("w_perp", w_perp, 1e-9, 1e9, "hard, soft: cost of a change across it"),
    REAL("priority", priority, 1e-9, 1e12, "soft: cost of slack"),
    CHOICE(threshold, "adaptive|fixed", TANGO_THRESHOLD_FIXED, "guard: fixed uses min_metric"),
    REAL("gate_condition", gate_condition, 10, 1e12, "guard: the estimator's condition gate"),
    INTEGER(feature_capacity, 1, TANGO_MAX_FEATURES, "guard: the estimator's persistent features"),
    REAL("max_climb", max_climb_mps, 0, 1000, "guard: m/s"),
    REAL("max_descent", max_descent_mps, 0, 1000, "guard: m/s"),
    REAL("max_accel", max_accel_mps2, 0.01, 1000, "guard: horizontal, m/s^2"),
    REAL("max_accel_z", max_accel_z_mps2, 0.01, 1000, "guard: vertical, m/s^2"),
    REAL("floor", floor_m, -UNBOUNDED, 1e6, "guard: lowest world z, m"),
    REAL("ceiling", ceiling_m, -1e6, UNBOUNDED, "guard: highest world z, above the floor, m"),
    REAL("corridor", corridor_m, 0, 1e6, "guard: distance from the path, m; 0 derives it"),
    REAL("hold_radius", hold_radius_m, 0, 1e6, "guard: distance from a hold, m; 0 derives it"),
    ROW(SWITCH, "hold_motion", hold_motion, "true|false", 0, 1, "guard: move at a zero command"),
    REAL("max_correction", max_correction_mps, 0, UNBOUNDED, "guard: from the nominal, m/s"),
    REAL("vehicle_lag", vehicle_lag_s, 0.05, 10, "guard: from command to velocity, s"),
    REAL("rate", rate_hz, 1, 1000, "control steps a second; in guard, more than 1 / max_age"),
    REAL("camera_x", p_body_camera_m.x, -100, 100, "the camera's lever arm: forward, m"),
    REAL("camera_y", p_body_camera_m.y, -100, 100, "the camera's lever arm: left, m"),
    REAL("camera_z", p_body_camera_m.z, -100, 100, "the camera's lever arm: up, m"),
    CHOICE(backend, "auto|portable|avx2|avx512|neon", TANGO_BACKEND_NEON,
           "vector code, which the processor must have"),
    CHOICE(pace, "by_mode|auto|off", TANGO_PACE_OFF,
           "advise the frames' spacing; by_mode is auto in guard, else off"),
    REAL("min_interval", min_interval_s, 0, 10, "pace: shortest advice, up to max_interval, s"),
    REAL("max_interval", max_interval_s, 0, 10, "pace: longest advice, s"),
    REAL("gate_baseline", gate_baseline, 0, UNBOUNDED,
         "the estimator's most range over baseline; 0 for none"),
    REAL("gate_range", gate_range_m, 0, UNBOUNDED, "the estimator's range gate, m; 0 for none"),
    REAL("ground", ground_m, -1e6, 1e6, "world z of the ground, until there are landmarks, m"),
    REAL("clearance", clearance_m, 0, 1e6, "guard: add no motion toward anything this near, m"),
};

enum { ROWS = sizeof table / sizeof table[0] };

const tango_setting_info *tango_setting_at(size_t index) {
    return index < ROWS ? &table[index] : NULL;
}

double tango_setting_get(const tango_settings *settings, const tango_setting_info *info) {
    if (!settings || !info) {
        return (double)NAN;
    }
    const void *field = (const char *)settings + info->offset;
    if (info->kind == TANGO_SETTING_REAL) {
        return *(const double *)field;
    }
    return info->kind == TANGO_SETTING_SWITCH ? *(const bool *)field : *(const int *)field;
}

static bool in_range(const tango_setting_info *info, double value) {
    return value >= info->min && value <= info->max &&
           (info->kind == TANGO_SETTING_REAL || value == floor(value));
}

tango_error tango_setting_set(tango_settings *settings, const tango_setting_info *info,
                              double value) {
    if (!settings || !info) {
        return TANGO_ERROR_ARGUMENT;
    }
    if (!in_range(info, value)) {
        return TANGO_ERROR_SETTING;
    }
    void *field = (char *)settings + info->offset;
    if (info->kind == TANGO_SETTING_REAL) {
        *(double *)field = value;
    } else if (info->kind == TANGO_SETTING_SWITCH) {
        *(bool *)field = value != 0;
    } else {
        *(int *)field = (int)value;
    }
    return TANGO_OK;
}

static bool fits_the_rest(const tango_settings *settings, const tango_setting_info *info) {
    if (info->offset == offsetof(tango_settings, ceiling_m)) {
        return settings->ceiling_m > settings->floor_m;
    }
    if (info->offset == offsetof(tango_settings, min_interval_s)) {
        return !(settings->min_interval_s > fmax(settings->max_interval_s, 0));
    }
    if (info->offset == offsetof(tango_settings, rate_hz)) {
        return settings->mode != TANGO_MODE_GUARD || settings->rate_hz * settings->max_age_s > 1;
    }
    if (info->offset == offsetof(tango_settings, backend)) {
        return settings->backend == TANGO_BACKEND_AUTO ||
               tango_backend_resolve((tango_backend)settings->backend) != TANGO_BACKEND_AUTO;
    }
    return true;
}

const tango_setting_info *tango_settings_check(const tango_settings *settings) {
    for (const tango_setting_info *info = table; info < table + ROWS; info++) {
        if (!in_range(info, tango_setting_get(settings, info)) || !fits_the_rest(settings, info)) {
            return info;
        }
    }
    return NULL;
}
