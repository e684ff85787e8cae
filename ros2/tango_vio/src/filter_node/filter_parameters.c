#include "filter_parameters.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "formats/gate_file.h"
#include "tango/tuning.h"

#define ROW(kind, field, choices, min, max, help)                                                  \
    PARAMETER(filter_config, kind, field, field, choices, min, max, help)
#define SWITCH(field, help) ROW(SWITCH, field, "", 0, 1, help)
#define TEXT(field, help) ROW(CHOICE, field, "", 0, 0, help)
#define ANGLE(key, axis)                                                                           \
    PARAMETER(filter_config, REAL, key, sensor_rpy_deg.axis, "", -360, 360,                        \
              "of the odometry's child frame on the body")

/* The defaults of OpenVINS's FeatureInitializerOptions. */
#define STOCK_CONDITION 10000.0
#define STOCK_RANGE_M 60.0
#define STOCK_BASELINES 40.0

#define MAX_CORRECTION_MPS 2.0

static const tango_setting_info in_flight_rows[] = {
    SWITCH(enabled, "false passes the nominal command on unfiltered"),
    SWITCH(engaged, "false publishes no command, and ends a stop"),
    SWITCH(hold_after_stop, "PX4: hold the position after a stop, instead of falling silent"),
};

static const tango_setting_info at_start_rows[] = {
    SWITCH(use_sim_time, "take the time from /clock"),
    ROW(CHOICE, nominal_frame, AXES_CHOICES, 0, AXES_AUTO,
        "axes of the nominal command; auto goes by its frame_id"),
    ROW(CHOICE, output_frame, AXES_OUTPUT_CHOICES, 0, AXES_MAP, "axes of the published command"),
    ROW(CHOICE, landmarks_type, "cloud|tracks", 0, LANDMARKS_TRACKS,
        "PointCloud2, or the PointCloud of OpenVINS's loop_feats"),
    ANGLE(sensor_roll_deg, x),
    ANGLE(sensor_pitch_deg, y),
    ANGLE(sensor_yaw_deg, z),
    TEXT(odometry_topic, "the estimator's Odometry"),
    TEXT(landmarks_topic, "its landmarks, once a keyframe"),
    TEXT(image_pose_topic, "its PoseWithCovarianceStamped at each image; optional"),
    TEXT(health_topic, "the health that tango_estimator_node publishes; optional"),
    TEXT(intrinsics_topic, "for tracks: CameraInfo"),
    TEXT(extrinsic_topic, "for tracks: the camera's pose in the odometry's child frame"),
    TEXT(openvins_config, "an estimator_config.yaml, for the window, capacity and gates"),
    TEXT(nominal_topic, "the planner's TwistStamped"),
    TEXT(constraints_topic, "Float64MultiArray: ax, ay, az and b of each a . v >= b; optional"),
    TEXT(autopilot_pose_topic,
         "PoseStamped, for the map frame, the fence and the checks; optional"),
    ROW(CHOICE, autopilot, "auto|none|mavros|ardupilot_dds", 0, AUTOPILOT_DDS,
        "who gives the mode and landed state; auto goes by the topics"),
    TEXT(autopilot_namespace, "of those topics, such as /mavros or /ap"),
    SWITCH(autopilot_aided, "the autopilot navigates on this estimator, and cannot check it"),
    TEXT(command_topic, "the filtered TwistStamped"),
    TEXT(relay_camera_topic, "Image to pass on at the pace; optional"),
    TEXT(relay_topic, "where it is passed on"),
    SWITCH(relay_reliable, "subscribe to it reliably, if the camera publishes so"),
    TEXT(mission, "a mission file to fly instead of nominal_topic"),
    TEXT(frame_stream, "a file, or - for standard output, to feed `tango fly` instead"),
    TEXT(pace_stream, "with frame_stream: what `tango fly --pace-out` writes to"),
};

static const tango_setting_info *in_flight_at(size_t index) {
    return index < COUNT_OF(in_flight_rows) ? &in_flight_rows[index] : NULL;
}

static const tango_setting_info *at_start_at(size_t index) {
    return index < COUNT_OF(at_start_rows) ? &at_start_rows[index] : NULL;
}

parameter_set filter_parameters(filter_config *config) {
    static const parameter_table tables[] = {
        {.at = in_flight_at},
        {.at = at_start_at, .at_start = true},
        {.at = tango_setting_at, .offset = offsetof(filter_config, filter), .fixed_key = "window"},
        {.at = supervisor_setting_at, .offset = offsetof(filter_config, supervisor)}};
    *config = (filter_config){.filter = supervisor_filter_default(),
                              .supervisor = supervisor_settings_default(),
                              .enabled = true,
                              .engaged = true,
                              .nominal_frame = AXES_AUTO,
                              .odometry_topic = {"/ov_msckf/odomimu"},
                              .landmarks_topic = {"/ov_msckf/points_slam"},
                              .intrinsics_topic = {"/ov_msckf/loop_intrinsics"},
                              .extrinsic_topic = {"/ov_msckf/loop_extrinsic"},
                              .nominal_topic = {"cmd_vel_nom"},
                              .constraints_topic = {"~/constraints"},
                              .command_topic = {"cmd_vel"},
                              .relay_topic = {"~/image"}};
    config->filter.gate_condition = STOCK_CONDITION;
    config->filter.gate_range_m = STOCK_RANGE_M;
    config->filter.gate_baseline = STOCK_BASELINES;
    config->filter.max_correction_mps = MAX_CORRECTION_MPS;
    return (parameter_set){.tables = tables,
                           .table_count = COUNT_OF(tables),
                           .config = config,
                           .config_size = sizeof *config};
}

/* If `topic` ends in `ending`, writes it with `replacement` for that. */
static bool replace_ending(const char *topic, const char *ending, const char *replacement,
                           file_path *out) {
    const size_t length = strlen(topic), tail = strlen(ending);
    return length >= tail && strcmp(topic + length - tail, ending) == 0 &&
           snprintf(out->text, sizeof out->text, "%.*s%s", (int)(length - tail), topic,
                    replacement) < (int)sizeof out->text;
}

static void find_estimator_topics(filter_config *c, const parameter_set *parameters) {
    const char *odometry = c->odometry_topic.text;
    if (!parameters_given(parameters, "image_pose_topic") &&
        !replace_ending(odometry, "odomimu", "poseimu", &c->image_pose_topic)) {
        replace_ending(odometry, "loop_pose", "poseimu", &c->image_pose_topic);
    }
    if (!parameters_given(parameters, "health_topic")) {
        replace_ending(odometry, "odomimu", "health", &c->health_topic);
    }
}

/* By the names that MAVROS and ArduPilot give their pose and command topics. */
static void find_autopilot(filter_config *c) {
    const char *pose = c->autopilot_pose_topic.text, *command = c->command_topic.text;
    file_path found;
    autopilot_kind kind = AUTOPILOT_NONE;
    if (replace_ending(pose, "/local_position/pose", "", &found) ||
        replace_ending(command, "/setpoint_velocity/cmd_vel", "", &found)) {
        kind = AUTOPILOT_MAVROS;
    } else if (replace_ending(pose, "/pose/filtered", "", &found) ||
               replace_ending(command, "ap/cmd_vel", "ap", &found)) {
        kind = AUTOPILOT_DDS;
    }
    c->autopilot_guessed = c->autopilot == AUTOPILOT_AUTO;
    if (c->autopilot_guessed) {
        c->autopilot = (int)(c->frame_stream.text[0] ? AUTOPILOT_NONE : kind);
    }
    if (!c->autopilot_namespace.text[0] && c->autopilot != AUTOPILOT_NONE) {
        c->autopilot_namespace = c->autopilot == (int)kind       ? found
                                 : c->autopilot == AUTOPILOT_DDS ? (file_path){"/ap"}
                                                                 : (file_path){"/mavros"};
    }
}

/* A parameter that was given wins over the file. */
static bool read_gates(filter_config *c, const parameter_set *parameters, fault *f) {
    estimator_gates gates;
    if (!gate_file_read(c->openvins_config.text, &gates, f)) {
        return false;
    }
#define TAKE(key, field, value)                                                                    \
    c->filter.field = parameters_given(parameters, key) ? c->filter.field : (value)
    TAKE("window", window, gates.window);
    TAKE("feature_capacity", feature_capacity, gates.feature_capacity);
    TAKE("gate_condition", gate_condition, gates.max_condition);
    TAKE("gate_range", gate_range_m, gates.max_range_m);
    TAKE("gate_baseline", gate_baseline, gates.max_range_over_baseline);
    return true;
}

bool filter_config_finish(filter_config *c, const parameter_set *parameters, fault *f) {
    if (c->mission.text[0] && c->frame_stream.text[0]) {
        return FAIL(f, "with frame_stream, give the mission to `tango fly --nominal` instead");
    }
    if (c->pace_stream.text[0] && !c->frame_stream.text[0]) {
        return FAIL(f, "pace_stream needs frame_stream");
    }
    if (c->supervisor.fence_strict && !c->autopilot_pose_topic.text[0] &&
        !c->frame_stream.text[0]) {
        return FAIL(f, "fence_strict needs autopilot_pose_topic");
    }
    find_estimator_topics(c, parameters);
    find_autopilot(c);
    return !c->openvins_config.text[0] || read_gates(c, parameters, f);
}

static void announce_gates(const tango_settings *s, const ros_node *node) {
    const double by_condition = tango_gate_metric((size_t)s->window, s->gate_condition);
    const double by_both = tango_floor_metric(s);
    const bool fixed = s->mode == TANGO_MODE_HARD || s->mode == TANGO_MODE_SOFT ||
                       (s->mode == TANGO_MODE_GUARD && s->threshold == TANGO_THRESHOLD_FIXED);
    node_log(node, LOG_INFO,
             "the estimator must have these gates: condition %g, range %g m, %g baselines. Stock "
             "OpenVINS has %g, %g and %g",
             s->gate_condition, s->gate_range_m, s->gate_baseline, STOCK_CONDITION, STOCK_RANGE_M,
             STOCK_BASELINES);
    if (by_both > by_condition) {
        node_log(node, LOG_WARN,
                 "gate_baseline binds, and raises the metric needed from %.2f to %.2f",
                 by_condition, by_both);
    }
    if (fixed && s->min_metric < by_both) {
        node_log(node, LOG_WARN, "min_metric, %g, is below the %.2f that these gates need",
                 s->min_metric, by_both);
    }
}

void filter_config_announce(const filter_config *c, const parameter_set *parameters,
                            const ros_node *node) {
    const bool flies = !c->frame_stream.text[0];
    const struct {
        const char *key;
        bool applies;
        const char *now, *before;
    } changed[] = {
        {"gate_condition", !c->openvins_config.text[0], "10000, as in stock OpenVINS", "50000.0"},
        {"max_correction", flies, "2 m/s", ".inf"},
        {"pace", tango_pace_is_on(&c->filter), "on in guard", "off"},
        {"autopilot", c->autopilot != AUTOPILOT_NONE,
         "auto, which commands only in GUIDED or Offboard, and in the air", "none"},
        {"ignore_witness", flies && c->autopilot_pose_topic.text[0],
         "false, which stops when estimate and autopilot disagree", "true"}};
    for (size_t i = 0; i < COUNT_OF(changed); i++) {
        if (changed[i].applies && !parameters_given(parameters, changed[i].key)) {
            node_log(node, LOG_WARN,
                     "changed default: %s is %s; set it to %s for version 0.1's behaviour",
                     changed[i].key, changed[i].now, changed[i].before);
        }
    }
    announce_gates(&c->filter, node);
}
