/* The reference set-up, and the rough rig. */
#include "sim/render/renderer.h"
#include "sim/scenario/scenario_keys.h"

void scenario_set_defaults(scenario *s) {
    const camera_model lens = {.width_px = 640, .height_px = 480, .fu_px = 381.36};
    const renderer_config images = renderer_config_default(&lens, 0);
    *s = (scenario){.mission = {.speed_mps = NAN,
                                .hold_s = NAN,
                                .hold_yaw_rate_dps = NAN,
                                .lead_in_m = 50,
                                .rest_s = 3,
                                .climb_mps = 2.5,
                                .descent_mps = 1.5},
                    .camera = {.model = lens,
                               .rate_hz = 30,
                               .pitch_deg = 90,
                               .tracks = 200,
                               .pixel_noise_px = 0.5,
                               .track_loss = 0.005,
                               .texture_width_m = images.photograph_width_m,
                               .contrast = images.contrast,
                               .exposure_s = RENDERER_EXPOSURE_S,
                               .grey_noise = images.noise_grey},
                    .imu_rate_hz = 300,
                    .injected = {.at_s = 30, .duration_s = NAN, .size = NAN},
                    .terrain = {.hill_length_m = 150},
                    .wind = {.from_deg = 315, .gust_mps = NAN},
                    .estimator = estimator_config_default(&lens),
                    .filter = tango_settings_default(),
                    .supervisor = supervisor_settings_default(),
                    .witness = {.errors = 1, .gps = true}};
    s->estimator.pixel_sigma_px = NAN;
}

void scenario_set_rig(scenario *s, double roughness) {
    s->imu_roughness = (imu_roughness_setup){.vibration_mps2 = 2 * roughness,
                                             .gyro_vibration_radps = 0.07 * roughness,
                                             .accel_bias_mps2 = 0.05 * roughness,
                                             .gyro_bias_radps = 0.003 * roughness};
    s->camera.track_life_s = roughness > 0 ? 12 : 0;
    s->camera.readout_s = 0.01 * roughness;
    s->errors = (calibration_errors){0.01 * roughness, roughness, 0.01 * roughness};
    s->estimator_delay_s = 0.05 * roughness;
    s->wind.speed_mps = 4 * roughness;
}
