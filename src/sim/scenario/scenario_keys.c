#include "sim/scenario/scenario_keys.h"

#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "base/setting_text.h"
#include "plan/mission.h"

#define REAL(name, field, min, max)                                                                \
    { name, KEY_REAL, offsetof(scenario, field), min, max, "" }
#define INTEGER(name, field, min, max)                                                             \
    { name, KEY_INTEGER, offsetof(scenario, field), min, max, "" }
#define CHOICE(name, field, choices)                                                               \
    { name, KEY_CHOICE, offsetof(scenario, field), 0, 0, choices }
#define SWITCH(name, field)                                                                        \
    { name, KEY_SWITCH, offsetof(scenario, field), 0, 1, "true|false" }
#define FILE_NAME(name, field)                                                                     \
    { name, KEY_FILE, offsetof(scenario, field), 0, 0, "" }
#define TEXT(name, field)                                                                          \
    { name, KEY_TEXT, offsetof(scenario, field), 0, 0, "" }

static const scenario_key KEYS[] = {
    CHOICE("navigate", navigate, NAVIGATE_CHOICES),
    CHOICE("world", world, WORLD_CHOICES),

    FILE_NAME("mission.file", mission.file),
    FILE_NAME("mission.follow", mission.recording),
    TEXT("mission.follow_topic", mission.recording_topic),
    REAL("mission.speed", mission.speed_mps, 0.1, 30),
    REAL("mission.hold", mission.hold_s, 0, MISSION_MAX_HOLD_S),
    REAL("mission.hold_yaw_rate", mission.hold_yaw_rate_dps, -90, 90),
    CHOICE("mission.heading", mission.heading, MISSION_HEADING_CHOICES),
    REAL("mission.facing", mission.facing_deg, 0, 360),
    REAL("mission.lead_in", mission.lead_in_m, 0, 1000),
    CHOICE("mission.start", mission.start, START_CHOICES),
    REAL("mission.rest", mission.rest_s, 0, 3600),
    REAL("mission.climb_speed", mission.climb_mps, 0.1, 10),
    REAL("mission.descent_speed", mission.descent_mps, 0.1, 10),
    CHOICE("mission.source", mission.source, SOURCE_CHOICES),
    REAL("mission.gain", mission.gain_per_s, 0, 10),

    CHOICE("camera.kind", camera.kind, CAMERA_CHOICES),
    REAL("camera.rate", camera.rate_hz, 2, 200),
    FILE_NAME("camera.calibration", camera.calibration),
    INTEGER("camera.width", camera.model.width_px, 64, 8192),
    INTEGER("camera.height", camera.model.height_px, 64, 8192),
    REAL("camera.focal_length", camera.model.fu_px, 20, 50000),
    CHOICE("camera.distortion", camera.model.distortion, "none|radtan|equidistant"),
    REAL("camera.k1", camera.model.coeffs[0], -1, 1),
    REAL("camera.k2", camera.model.coeffs[1], -1, 1),
    REAL("camera.pitch", camera.pitch_deg, -90, 90),
    REAL("camera.yaw", camera.yaw_deg, -180, 180),
    REAL("camera.x", camera.model.p_body_camera_m.x, -2, 2),
    REAL("camera.y", camera.model.p_body_camera_m.y, -2, 2),
    REAL("camera.z", camera.model.p_body_camera_m.z, -2, 2),
    REAL("camera.clearance", camera.leg_clearance_m, 0, 1),
    REAL("camera.jitter", camera.jitter_s, 0, 0.1),
    INTEGER("camera.tracks", camera.tracks, 10, 2000),
    REAL("camera.pixel_noise", camera.pixel_noise_px, 0, 20),
    REAL("camera.track_loss", camera.track_loss, 0, 1),
    REAL("camera.track_life", camera.track_life_s, 0, 1e6),
    REAL("camera.readout", camera.readout_s, 0, 0.1),
    REAL("camera.min_range", camera.min_range_m, 0, 1000),
    REAL("camera.outliers", camera.outliers, 0, 1),
    REAL("camera.exposure", camera.exposure_s, 0, 0.05),
    REAL("camera.grey_noise", camera.grey_noise, 0, 50),
    SWITCH("camera.compressed", camera.compressed),

    REAL("imu.rate", imu_rate_hz, 25, 2000),
    REAL("imu.accel_noise", estimator.imu.accel_noise, 1e-9, 1),
    REAL("imu.accel_walk", estimator.imu.accel_walk, 1e-9, 1),
    REAL("imu.gyro_noise", estimator.imu.gyro_noise, 1e-9, 1),
    REAL("imu.gyro_walk", estimator.imu.gyro_walk, 1e-9, 1),
    REAL("imu.vibration", imu_roughness.vibration_mps2, 0, 50),
    REAL("imu.gyro_vibration", imu_roughness.gyro_vibration_radps, 0, 5),
    REAL("imu.accel_bias", imu_roughness.accel_bias_mps2, 0, 2),
    REAL("imu.gyro_bias", imu_roughness.gyro_bias_radps, 0, 0.5),
    REAL("imu.vibration_floor", imu_roughness.white_floor, 0, 0.1),
    REAL("imu.scale_error", imu_stream.scale_error, 0, 0.2),
    REAL("imu.axis_error", imu_stream.axis_error_deg, 0, 10),
    REAL("imu.low_pass", imu_stream.low_pass_hz, 0, 400),
    REAL("imu.late", imu_stream.late_s, 0, 0.02),
    REAL("imu.accel_step", imu_stream.accel_step_mps2, 0, 1),
    REAL("imu.gyro_step", imu_stream.gyro_step_radps, 0, 0.1),
    REAL("imu.loss", imu_stream.loss, 0, 0.5),

    SWITCH("aids.barometer", carries[AID_BAROMETER]),
    SWITCH("aids.rangefinder", carries[AID_RANGEFINDER]),
    SWITCH("aids.gps", carries[AID_GPS]),

    REAL("errors.time_shift", errors.time_shift_s, -0.2, 0.2),
    REAL("errors.mount", errors.mount_deg, -180, 180),
    REAL("errors.focal", errors.focal, -0.5, 0.5),
    REAL("errors.k1", errors.k1, -0.2, 0.2),

    REAL("terrain.level", terrain.level_m, -10000, 10000),
    REAL("terrain.hills", terrain.hills_m, 0, 500),
    REAL("terrain.hill_length", terrain.hill_length_m, 20, 100000),
    REAL("terrain.scenery_near", terrain.scenery_near_m, 0.5, 5000),
    REAL("terrain.scenery_far", terrain.scenery_far_m, 0.5, 5000),
    REAL("terrain.blank_x", terrain.blank_x_m, -1e6, 1e6),
    REAL("terrain.blank_y", terrain.blank_y_m, -1e6, 1e6),
    REAL("terrain.blank_radius", terrain.blank_radius_m, 0, 1e6),
    REAL("terrain.wall_x", terrain.wall_x_m, -1e6, 1e6),
    REAL("terrain.wall_y", terrain.wall_y_m, -1e6, 1e6),
    REAL("terrain.wall_width", terrain.wall_width_m, 0.1, 1e6),
    REAL("terrain.wall_height", terrain.wall_height_m, 0, 1e4),
    FILE_NAME("terrain.texture", camera.texture),
    REAL("terrain.texture_width", camera.texture_width_m, 1, 100000),
    REAL("terrain.contrast", camera.contrast, 0, 4),

    REAL("wind.speed", wind.speed_mps, 0, 15),
    REAL("wind.from", wind.from_deg, 0, 360),
    REAL("wind.gust", wind.gust_mps, 0, 10),

    CHOICE("estimator.kind", estimator_kind, ESTIMATOR_CHOICES),
    REAL("estimator.delay", estimator_delay_s, 0, 2),
    REAL("estimator.pixel_noise", estimator.pixel_sigma_px, 0.01, 50),
    SWITCH("estimator.fixed_pixel_noise", estimator.fixed_pixel_sigma),
    SWITCH("estimator.calibrate", estimator.calibrate),
    SWITCH("estimator.needs_parallax", estimator.needs_parallax),
    SWITCH("estimator.barometer", fuses[AID_BAROMETER]),
    SWITCH("estimator.rangefinder", fuses[AID_RANGEFINDER]),
    SWITCH("estimator.gps", fuses[AID_GPS]),
    INTEGER("estimator.persistent", estimator.max_persistent, 1, 200),
    INTEGER("estimator.persistent_per_update", estimator.max_persistent_per_update, 1, 200),
    INTEGER("estimator.msckf_per_update", estimator.max_msckf_per_update, 1, 1000),
    REAL("estimator.max_range", estimator.max_range_m, 1, 100000),
    REAL("estimator.max_range_over_baseline", estimator.max_range_over_baseline, 1, 100000),
    REAL("estimator.max_condition", estimator.max_condition, 10, 1e9),

    CHOICE("supervisor.checks", checks, CHECKS_CHOICES),
    REAL("autopilot.errors", autopilot.witness.errors, 0, 20),
    SWITCH("autopilot.gps", autopilot.witness.gps),
    CHOICE("autopilot.flies_on", autopilot.flies_on, FLIES_ON_CHOICES),
    CHOICE("autopilot.switches", autopilot.switches, SWITCHES_CHOICES),
    SWITCH("autopilot.odometry", autopilot.takes_odometry),
    REAL("autopilot.gps_until", gps_outage.from_s, 0, INFINITY),
    REAL("autopilot.gps_back", gps_outage.until_s, 0, INFINITY),

    CHOICE("fault.kind", injected.kind, FAULT_CHOICES),
    REAL("fault.at", injected.at_s, 0, 1e6),
    REAL("fault.duration", injected.duration_s, 0, INFINITY),
    REAL("fault.size", injected.size, 0, 500),
    CHOICE("fault.direction", injected.direction, DIRECTION_CHOICES),

    FILE_NAME("gazebo.world", gazebo.world),
    FILE_NAME("gazebo.vehicle", gazebo.vehicle),
    TEXT("gazebo.camera_topic", gazebo.camera_topic),
    TEXT("gazebo.imu_topic", gazebo.imu_topic),
    TEXT("gazebo.odometry_topic", gazebo.odometry_topic),
    TEXT("gazebo.command_topic", gazebo.command_topic),
};

_Static_assert(COUNT_OF(KEYS) <= 8 * sizeof((scenario *)0)->keys_given, "keys_given is too small");
_Static_assert(sizeof(distortion_model) == sizeof(int), "a choice is stored as an int");

static bool is_given(const scenario *s, size_t index) {
    return s->keys_given[index / 64] >> index % 64 & 1U;
}

bool scenario_key_given(const scenario *s, const char *name) {
    for (size_t i = 0; i < COUNT_OF(KEYS); i++) {
        if (strcmp(KEYS[i].name, name) == 0) {
            return is_given(s, i);
        }
    }
    return false;
}

/* After the table come the supervisor's settings. */
bool scenario_key_at(size_t index, scenario_key *key) {
    if (index < COUNT_OF(KEYS)) {
        *key = KEYS[index];
        return true;
    }
    const tango_setting_info *info = supervisor_setting_at(index - COUNT_OF(KEYS));
    if (info) {
        const bool is_real = info->kind == TANGO_SETTING_REAL;
        *key = (scenario_key){.kind = is_real ? KEY_REAL : KEY_SWITCH,
                              .offset = offsetof(scenario, supervisor) + info->offset,
                              .min = info->min,
                              .max = info->max,
                              .choices = is_real ? "" : "true|false"};
        snprintf(key->name, sizeof key->name, "supervisor.%s", info->key);
    }
    return info != NULL;
}

void scenario_name_after(scenario *s, const char *file) {
    const char *slash = strrchr(file, '/');
    const char *name = slash ? slash + 1 : file;
    const char *dot = strrchr(name, '.');
    const size_t length = dot && dot != name ? (size_t)(dot - name) : strlen(name);
    snprintf(s->name, sizeof s->name, "%.*s", (int)length, name);
}

void scenario_clear_path(scenario *s) {
    s->mission.recording[0] = '\0';
    s->mission.file[0] = '\0';
    s->mission.waypoint_count = 0;
}

/* A mission file or a recording replaces the path, and the speed and hold that went with it. */
static bool set_name(scenario *s, char *field, const char *text, fault *f) {
    const size_t length = strlen(text);
    if (length == 0 || length >= SCENARIO_MAX_PATH) {
        return FAIL(f, "expected a name of 1 to %d bytes", SCENARIO_MAX_PATH - 1);
    }
    if (field == s->mission.file || field == s->mission.recording) {
        scenario_clear_path(s);
        scenario_name_after(s, text);
        s->mission.speed_mps = s->mission.hold_s = s->mission.hold_yaw_rate_dps = NAN;
    }
    memcpy(field, text, length + 1);
    return true;
}

static bool set_key(scenario *s, const scenario_key *key, const char *text, fault *f) {
    char *field = (char *)s + key->offset;
    if (key->kind == KEY_FILE || key->kind == KEY_TEXT) {
        return set_name(s, field, text, f);
    }
    static const tango_setting_kind kinds[] = {[KEY_REAL] = TANGO_SETTING_REAL,
                                               [KEY_INTEGER] = TANGO_SETTING_INTEGER,
                                               [KEY_CHOICE] = TANGO_SETTING_CHOICE,
                                               [KEY_SWITCH] = TANGO_SETTING_SWITCH};
    double value = 0;
    if (!value_from_text(kinds[key->kind], key->choices, key->min, key->max, text, &value, f)) {
        return false;
    }
    if (key->kind == KEY_REAL) {
        memcpy(field, &value, sizeof value);
    } else if (key->kind == KEY_SWITCH) {
        *(bool *)field = value != 0;
    } else {
        const int whole = (int)value;
        memcpy(field, &whole, sizeof whole);
    }
    return true;
}

static size_t key_size(scenario_key_kind kind) {
    static const size_t sizes[] = {[KEY_REAL] = sizeof(double),    [KEY_INTEGER] = sizeof(int),
                                   [KEY_CHOICE] = sizeof(int),     [KEY_SWITCH] = sizeof(bool),
                                   [KEY_FILE] = SCENARIO_MAX_PATH, [KEY_TEXT] = SCENARIO_MAX_PATH};
    return sizes[kind];
}

/* A value that was given wins over the rig's, whichever came first. */
static bool set_rig(scenario *s, const char *text, fault *f) {
    double kind = 0;
    if (!value_from_text(TANGO_SETTING_CHOICE, RIG_CHOICES, 0, 0, text, &kind, f)) {
        return false;
    }
    const scenario before = *s;
    scenario_set_rig(s, (int)kind);
    for (size_t i = 0; i < COUNT_OF(KEYS); i++) {
        if (is_given(s, i)) {
            memcpy((char *)s + KEYS[i].offset, (const char *)&before + KEYS[i].offset,
                   key_size(KEYS[i].kind));
        }
    }
    return true;
}

static bool set_scenario_name(scenario *s, const char *text, fault *f) {
    if (!text[0] || strlen(text) >= sizeof s->name) {
        return FAIL(f, "expected a name of 1 to %zu bytes", sizeof s->name - 1);
    }
    snprintf(s->name, sizeof s->name, "%s", text);
    return true;
}

static bool set_filter(scenario *s, const tango_setting_info *info, const char *text, fault *f) {
    s->filter_given |= UINT64_C(1) << (size_t)(info - tango_setting_at(0));
    return setting_from_text(&s->filter, info, text, f);
}

const char *scenario_key_within(const char *key, const char *section) {
    const size_t length = strlen(section);
    return strncmp(key, section, length) == 0 && key[length] == '.' ? key + length + 1 : NULL;
}

bool scenario_set(scenario *s, const char *key, const char *text, fault *f) {
    if (strcmp(key, "rig") == 0) {
        return set_rig(s, text, f);
    }
    if (strcmp(key, "name") == 0) {
        return set_scenario_name(s, text, f);
    }
    const char *setting = scenario_key_within(key, "filter");
    if (setting && setting_find(setting)) {
        return set_filter(s, setting_find(setting), text, f);
    }
    scenario_key row;
    for (size_t i = 0; scenario_key_at(i, &row); i++) {
        if (strcmp(row.name, key) == 0) {
            if (i < COUNT_OF(KEYS)) {
                s->keys_given[i / 64] |= UINT64_C(1) << i % 64;
            } else {
                s->supervisor_given = true;
            }
            return set_key(s, &row, text, f);
        }
    }
    return FAIL(f, "not a key of a scenario; docs/simulator.md lists them");
}
