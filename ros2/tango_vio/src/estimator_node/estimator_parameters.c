#include "estimator_parameters.h"

#include <string.h>

#include "base/array.h"
#include "common/messages.h"
#include "formats/cameras/camera_file.h"
#include "formats/kalibr.h"

#define ROW(kind, key, field, min, max, help)                                                      \
    PARAMETER(estimator_node_config, kind, key, field, "", min, max, help)
#define TEXT(field, help) ROW(CHOICE, field, field, 0, 0, help)
#define CAMERA(field) estimator.camera.field

static const tango_setting_info rows[] = {
    ROW(SWITCH, use_sim_time, use_sim_time, 0, 1, "stamp the diagnostics by /clock"),
    PARAMETER(estimator_node_config, CHOICE, estimator, kind, ESTIMATOR_CHOICES, 0,
              ESTIMATOR_KINDS - 1, "the built-in MSCKF, or the module of an outside estimator"),
    TEXT(image_topic, "Image or CompressedImage"),
    PARAMETER(estimator_node_config, CHOICE, image_type, image_type, "auto|raw|compressed", 0,
              IMAGES_COMPRESSED, "auto is compressed if the topic ends in /compressed"),
    TEXT(imu_topic, "Imu, with gravity"),
    TEXT(pace_topic, "Float64: the advised interval between keyframes, s; optional"),
    ROW(SWITCH, reliable, reliable, 0, 1, "subscribe reliably where the driver publishes so"),
    ROW(INTEGER, max_backlog, max_backlog, 1, 16, "older images are dropped when more wait"),
    TEXT(calibration, "a camera file, such as Kalibr's camchain"),
    TEXT(imu_calibration, "Kalibr's IMU file: noise; optional"),
    TEXT(camera_info_topic, "CameraInfo, for the lens when there is no calibration file"),
    ROW(REAL, camera_roll_deg, camera_rpy_deg.x, -360, 360, "of the optical frame on the IMU"),
    ROW(REAL, camera_pitch_deg, camera_rpy_deg.y, -360, 360, "of the optical frame on the IMU"),
    ROW(REAL, camera_yaw_deg, camera_rpy_deg.z, -360, 360, "of the optical frame on the IMU"),
    ROW(REAL, camera_x, CAMERA(p_body_camera_m.x), -100, 100, "in the IMU's frame, m"),
    ROW(REAL, camera_y, CAMERA(p_body_camera_m.y), -100, 100, "in the IMU's frame, m"),
    ROW(REAL, camera_z, CAMERA(p_body_camera_m.z), -100, 100, "in the IMU's frame, m"),
    ROW(REAL, time_shift, CAMERA(timeshift_s), -10, 10, "IMU time less camera time, s"),
    ROW(REAL, camera_rate, estimator.camera_rate_hz, 0, 1000, "Hz; 0 measures it"),
    ROW(SWITCH, calibrate, estimator.calibrate, 0, 1, "learn time shift, mounting and lens"),
    ROW(SWITCH, needs_parallax, estimator.needs_parallax, 0, 1,
        "no landmark borrows its depth from its neighbours, as in OpenVINS"),
    ROW(REAL, pixel_sigma, estimator.pixel_sigma_px, 0.01, 100, "assumed noise of a track, px"),
    ROW(INTEGER, window, estimator.window, 3, 64, "keyframes in the window"),
    ROW(INTEGER, tracks, estimator.max_tracks, 10, 2000, "in one image"),
    ROW(INTEGER, feature_capacity, estimator.max_persistent, 1, MAX_LANDMARKS,
        "persistent landmarks"),
    ROW(REAL, gate_condition, estimator.max_condition, 10, 1e12, "of a triangulation"),
    ROW(REAL, gate_range, estimator.max_range_m, 0, 1e6, "of a triangulation, m; 0 for none"),
    ROW(REAL, gate_baseline, estimator.max_range_over_baseline, 1, 1e6, "range over baseline"),
    TEXT(world_frame, "frame_id of what is published"),
    TEXT(imu_frame, "child_frame_id of the odometry"),
};

static const tango_setting_info *row_at(size_t index) {
    return index < COUNT_OF(rows) ? &rows[index] : NULL;
}

parameter_set estimator_node_parameters(estimator_node_config *config) {
    static const parameter_table table = {.at = row_at, .at_start = true};
    *config = (estimator_node_config){.max_backlog = 3,
                                      .image_topic = {"image"},
                                      .imu_topic = {"imu"},
                                      .pace_topic = {"tango_vio/pace"},
                                      .world_frame = {"global"},
                                      .imu_frame = {"imu"},
                                      .estimator = estimator_config_default(&(camera_model){0})};
    config->estimator.camera_rate_hz = 0;
    return (parameter_set){
        .tables = &table, .table_count = 1, .config = config, .config_size = sizeof *config};
}

static const char *first_given(const parameter_set *parameters, const char *const *names,
                               size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (parameters_given(parameters, names[i])) {
            return names[i];
        }
    }
    return NULL;
}

static bool find_camera(estimator_node_config *c, const parameter_set *parameters, fault *f) {
    enum { ANGLES = 3 };
    static const char *const mounting[] = {"camera_roll_deg", "camera_pitch_deg", "camera_yaw_deg",
                                           "camera_x",        "camera_y",         "camera_z",
                                           "time_shift"};
    if (c->calibration.text[0]) {
        const char *given = first_given(parameters, mounting, COUNT_OF(mounting));
        camera_file file;
        if (!camera_file_load(c->calibration.text, &file, f)) {
            return false;
        }
        if (c->camera_info_topic.text[0] || (file.has_mounting && given)) {
            return FAIL(f, "give `calibration` or `%s`, not both",
                        c->camera_info_topic.text[0] ? "camera_info_topic" : given);
        }
        if (!file.has_mounting) {
            file.camera.p_body_camera_m = c->estimator.camera.p_body_camera_m;
            file.camera.timeshift_s = c->estimator.camera.timeshift_s;
        }
        c->estimator.camera = file.camera;
        if (file.has_mounting) {
            return true;
        }
    } else if (!c->camera_info_topic.text[0]) {
        return FAIL(f, "the camera is not known: set `calibration` to a Kalibr camchain, or set "
                       "`camera_info_topic` and the camera's mounting");
    }
    c->estimator.camera.q_body_camera = quat_from_rpy_deg(c->camera_rpy_deg);
    return first_given(parameters, mounting, ANGLES) ||
           FAIL(f, "the camera's mounting is not known: set camera_roll_deg, camera_pitch_deg and "
                   "camera_yaw_deg; 180, 0, -90 looks down with the image's top forward");
}

bool estimator_node_config_finish(estimator_node_config *c, const parameter_set *parameters,
                                  fault *f) {
    if (!c->image_topic.text[0] || !c->imu_topic.text[0]) {
        return FAIL(f, "image_topic and imu_topic cannot be empty");
    }
    if (c->image_type == IMAGES_AUTO) {
        const char *last = strrchr(c->image_topic.text, '/');
        c->image_type = last && strcmp(last, "/compressed") == 0 ? IMAGES_COMPRESSED : IMAGES_RAW;
    }
    return find_camera(c, parameters, f) &&
           (!c->imu_calibration.text[0] ||
            kalibr_read_imu(c->imu_calibration.text, &c->estimator.imu, f));
}
