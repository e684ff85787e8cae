#include "config.h"

#include <rosidl_runtime_c/string_functions.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "base/setting_text.h"

#define ROW(kind, field, choices, min, max, help)                                                  \
    { #field, choices, help, TANGO_SETTING_##kind, offsetof(node_config, field), min, max }
#define TEXT(field, help) ROW(CHOICE, field, "", 0, 0, help)

static const tango_setting_info in_flight_rows[] = {
    ROW(SWITCH, enabled, "", 0, 1, "false passes the nominal command on unfiltered"),
    ROW(SWITCH, engaged, "", 0, 1, "false publishes no command, and ends a stop"),
};

static const tango_setting_info at_start_rows[] = {
    ROW(SWITCH, use_sim_time, "", 0, 1, "take the time from /clock"),
    ROW(CHOICE, nominal_frame, AXES_CHOICES, 0, AXES_AUTO,
        "axes of the nominal command; auto goes by its frame_id"),
    ROW(CHOICE, output_frame, AXES_OUTPUT_CHOICES, 0, AXES_MAP, "axes of the published command"),
    ROW(CHOICE, landmarks_type, "cloud|tracks", 0, LANDMARKS_TRACKS,
        "PointCloud2, or the PointCloud of OpenVINS's loop_feats"),
    ROW(REAL, sensor_roll_deg, "", -360, 360, "of the odometry's child frame on the body"),
    ROW(REAL, sensor_pitch_deg, "", -360, 360, "of the odometry's child frame on the body"),
    ROW(REAL, sensor_yaw_deg, "", -360, 360, "of the odometry's child frame on the body"),
    TEXT(odometry_topic, "the estimator's Odometry"),
    TEXT(landmarks_topic, "its landmarks, once a camera frame"),
    TEXT(intrinsics_topic, "for tracks: CameraInfo"),
    TEXT(extrinsic_topic, "for tracks: the camera's pose in the odometry's child frame"),
    TEXT(nominal_topic, "the planner's TwistStamped"),
    TEXT(autopilot_pose_topic, "PoseStamped that defines the map frame and the fence; optional"),
    TEXT(command_topic, "the filtered TwistStamped"),
    TEXT(mission, "a mission file to fly instead of nominal_topic"),
    TEXT(frame_stream, "a file, or - for standard output, to feed `tango fly` instead"),
};

typedef struct {
    const tango_setting_info *info; /* null: there is no such parameter */
    size_t offset;                  /* in node_config */
    bool at_start;
} parameter;

static const tango_setting_info *in_flight_at(size_t index) {
    return index < COUNT_OF(in_flight_rows) ? &in_flight_rows[index] : NULL;
}

static const tango_setting_info *at_start_at(size_t index) {
    return index < COUNT_OF(at_start_rows) ? &at_start_rows[index] : NULL;
}

static parameter parameter_at(size_t index) {
    static const struct {
        const tango_setting_info *(*at)(size_t);
        size_t base;
    } tables[] = {{in_flight_at, 0},
                  {at_start_at, 0},
                  {tango_setting_at, offsetof(node_config, filter)},
                  {supervisor_setting_at, offsetof(node_config, supervisor)}};
    for (size_t t = 0; t < COUNT_OF(tables); t++) {
        const tango_setting_info *info;
        for (size_t row = 0; (info = tables[t].at(row)) != NULL; row++) {
            if (index-- == 0) {
                const size_t offset = tables[t].base + info->offset;
                return (parameter){info, offset,
                                   tables[t].at == at_start_at ||
                                       offset == offsetof(node_config, filter.window)};
            }
        }
    }
    return (parameter){0};
}

static parameter parameter_named(const char *name) {
    parameter p = parameter_at(0);
    for (size_t i = 1; p.info && strcmp(p.info->key, name) != 0; i++) {
        p = parameter_at(i);
    }
    return p;
}

const char *config_name_at(size_t index) {
    const parameter p = parameter_at(index);
    return p.info ? p.info->key : NULL;
}

void config_default(node_config *config) {
    *config = (node_config){.filter = supervisor_filter_default(),
                            .supervisor = supervisor_settings_default(),
                            .enabled = true,
                            .engaged = true,
                            .nominal_frame = AXES_AUTO,
                            .odometry_topic = {"/ov_msckf/odomimu"},
                            .landmarks_topic = {"/ov_msckf/points_slam"},
                            .intrinsics_topic = {"/ov_msckf/loop_intrinsics"},
                            .extrinsic_topic = {"/ov_msckf/loop_extrinsic"},
                            .nominal_topic = {"cmd_vel_nom"},
                            .command_topic = {"cmd_vel"}};
}

/* Free text is a choice without a list. */
static bool is_text(const tango_setting_info *info) {
    return info->kind == TANGO_SETTING_CHOICE && !info->choices[0];
}

static uint8_t type_of(const tango_setting_info *info) {
    static const uint8_t types[] = {[TANGO_SETTING_REAL] = TYPE_DOUBLE,
                                    [TANGO_SETTING_INTEGER] = TYPE_INTEGER,
                                    [TANGO_SETTING_CHOICE] = TYPE_STRING,
                                    [TANGO_SETTING_SWITCH] = TYPE_BOOL};
    return types[info->kind];
}

static bool set_field(void *field, const tango_setting_info *info, const parameter_value *value,
                      fault *f) {
    static const char *const expected[] = {[TYPE_BOOL] = "true or false",
                                           [TYPE_INTEGER] = "a whole number",
                                           [TYPE_DOUBLE] = "a number",
                                           [TYPE_STRING] = "a string"};
    const uint8_t type = type_of(info);
    if (value->type != type && !(value->type == TYPE_INTEGER && type == TYPE_DOUBLE)) {
        return FAIL(f, "expected %s", expected[type]);
    }
    if (type == TYPE_BOOL) {
        *(bool *)field = value->bool_value;
        return true;
    }
    if (is_text(info)) {
        return snprintf(field, sizeof(file_path), "%s", value->string_value.data) <
                   (int)sizeof(file_path) ||
               FAIL(f, "it is too long");
    }
    char digits[32];
    snprintf(digits, sizeof digits, "%.17g",
             value->type == TYPE_INTEGER ? (double)value->integer_value : value->double_value);
    double number;
    if (!value_from_text(info->kind, info->choices, info->min, info->max,
                         type == TYPE_STRING ? value->string_value.data : digits, &number, f)) {
        return false;
    }
    if (type == TYPE_DOUBLE) {
        *(double *)field = number;
    } else {
        *(int *)field = (int)number;
    }
    return true;
}

bool config_set(node_config *config, const char *name, const parameter_value *value, bool running,
                fault *f) {
    const parameter p = parameter_named(name);
    if (!p.info) {
        return FAIL(f, "there is no parameter %s", name);
    }
    if (running && p.at_start) {
        return FAIL(f, "parameter %s is read only at start", name);
    }
    return set_field((char *)config + p.offset, p.info, value, f) ||
           FAIL(f, "parameter %s: %s", name, f->text);
}

void config_get(const node_config *config, const char *name, parameter_value *value) {
    const parameter p = parameter_named(name);
    if (!p.info) {
        return;
    }
    const void *field = (const char *)config + p.offset;
    value->type = type_of(p.info);
    if (value->type == TYPE_BOOL) {
        value->bool_value = *(const bool *)field;
    } else if (value->type == TYPE_INTEGER) {
        value->integer_value = *(const int *)field;
    } else if (value->type == TYPE_DOUBLE) {
        value->double_value = *(const double *)field;
    } else if (is_text(p.info)) {
        rosidl_runtime_c__String__assign(&value->string_value, field);
    } else {
        char word[sizeof p.info->choices];
        choice_word(p.info->choices, *(const int *)field, word, sizeof word);
        rosidl_runtime_c__String__assign(&value->string_value, word);
    }
}

void config_describe(const char *name, rcl_interfaces__msg__ParameterDescriptor *descriptor) {
    rosidl_runtime_c__String__assign(&descriptor->name, name);
    const parameter p = parameter_named(name);
    if (!p.info) {
        return;
    }
    descriptor->type = type_of(p.info);
    descriptor->read_only = p.at_start;
    rosidl_runtime_c__String__assign(&descriptor->description, p.info->help);
    /* The range is given as text, since a FloatingPointRange with an infinite end upsets tools. */
    char range[64];
    snprintf(range, sizeof range, "from %g to %g", p.info->min, p.info->max);
    if (descriptor->type != TYPE_BOOL) {
        rosidl_runtime_c__String__assign(&descriptor->additional_constraints,
                                         descriptor->type == TYPE_STRING ? p.info->choices : range);
    }
}
