/* The reference set-up, and the rigs that differ from it. */
#include "sim/render/renderer.h"
#include "sim/scenario/scenario_keys.h"

static const camera_model REFERENCE_LENS = {.width_px = 640, .height_px = 480, .fu_px = 381.36};

void scenario_set_defaults(scenario *s) {
    const camera_model lens = REFERENCE_LENS;
    const renderer_config images = renderer_config_default(&lens, 0);
    *s = (scenario){.mission = {.speed_mps = NAN,
                                .hold_s = NAN,
                                .hold_yaw_rate_dps = NAN,
                                .facing_deg = NAN,
                                .lead_in_m = 50,
                                .rest_s = 3,
                                .climb_mps = 2.5,
                                .descent_mps = 1.5},
                    .camera = {.rate_hz = 30,
                               .pitch_deg = 90,
                               .tracks = 200,
                               .pixel_noise_px = 0.5,
                               .track_loss = 0.005,
                               .texture_width_m = images.photograph_width_m,
                               .contrast = images.contrast,
                               .exposure_s = RENDERER_EXPOSURE_S},
                    .gps_outage = {INFINITY, INFINITY},
                    .injected = {.at_s = 30, .duration_s = NAN, .size = NAN},
                    .terrain = {.hill_length_m = 150, .wall_width_m = 100},
                    .wind = {.from_deg = 315, .gust_mps = NAN},
                    .estimator = estimator_config_default(&lens),
                    .filter = tango_settings_default(),
                    .supervisor = supervisor_settings_default(),
                    .autopilot = {.takes_odometry = true, .witness = {.errors = 1, .gps = true}}};
    s->estimator.pixel_sigma_px = NAN;
    scenario_set_roughness(s, 0);
}

void scenario_set_roughness(scenario *s, double roughness) {
    scenario_camera *camera = &s->camera;
    camera->model = REFERENCE_LENS;
    camera->aspect = 1;
    camera->grey_noise = renderer_config_default(&REFERENCE_LENS, 0).noise_grey;
    camera->compressed = false;
    camera->off_centre = (pixel){0, 0};
    camera->askew_rad = vec3(0, 0, 0);
    camera->leg_clearance_m = camera->jitter_s = 0;
    s->imu_rate_hz = 300;
    s->estimator.imu = imu_noise_default();
    s->imu_stream = (imu_stream_setup){0};
    s->carries[AID_BAROMETER] = s->carries[AID_GPS] = false;

    s->imu_roughness = (imu_roughness_setup){.vibration_mps2 = 2 * roughness,
                                             .gyro_vibration_radps = 0.07 * roughness,
                                             .accel_bias_mps2 = 0.05 * roughness,
                                             .gyro_bias_radps = 0.003 * roughness,
                                             .white_floor = 0.0065};
    s->camera.track_life_s = roughness > 0 ? 12 : 0;
    s->camera.readout_s = 0.01 * roughness;
    s->errors = (calibration_errors){0.01 * roughness, roughness, 0.01 * roughness, 0};
    s->estimator_delay_s = 0.05 * roughness;
    s->wind.speed_mps = 4 * roughness;
}

/* The lens and mounting that the paper's authors calibrated for their vehicle. */
static void set_field_camera(scenario_camera *camera) {
    camera->model = (camera_model){.width_px = 960,
                                   .height_px = 540,
                                   .fu_px = 548.22,
                                   .distortion = DISTORTION_EQUIDISTANT,
                                   .coeffs = {-0.1295, -0.01427, -0.00744, 0.02206},
                                   .p_body_camera_m = {0.00658, -0.00325, -0.12854}};
    camera->aspect = 545.94 / 548.22;
    camera->off_centre = (pixel){476.68 - 479.5, 279.08 - 269.5};
    camera->askew_rad = vec3(-0.001523, -0.007935, -0.020201);
    camera->leg_clearance_m = 0.15;
    camera->readout_s = 0.015;
    camera->jitter_s = 0.002;
    /* With these our tracker's residuals are those of real video: see bench/realism.py. */
    camera->grey_noise = 10;
    camera->compressed = true;
}

void scenario_set_rig(scenario *s, int kind) {
    scenario_set_roughness(s, kind != RIG_CLEAN);
    if (kind != RIG_FIELD) {
        return;
    }
    set_field_camera(&s->camera);
    s->errors.time_shift_s = -0.025;
    s->errors.k1 = 0.01;
    s->imu_rate_hz = 200;
    s->estimator.imu = (imu_noise){4.7e-3, 2.6e-4, 4.7e-4, 2.8e-5};
    s->imu_roughness.white_floor = 0.013;
    /* As ArduPilot sends RAW_IMU. */
    s->imu_stream = (imu_stream_setup){.scale_error = 0.007,
                                       .axis_error_deg = 0.3,
                                       .low_pass_hz = 20,
                                       .late_s = 0.0025,
                                       .accel_step_mps2 = 9.80665e-3,
                                       .gyro_step_radps = 1e-3,
                                       .loss = 0.01};
    s->carries[AID_BAROMETER] = s->carries[AID_GPS] = true;
}
