/* The reference set-up, and what follows from a scenario's keys. */
#include "sim/scenario/scenario.h"

#include "base/setting_text.h"
#include "formats/kalibr.h"
#include "math/rotation.h"
#include "sim/render/renderer.h"
#include "sim/scenario/scenario_keys.h"

void scenario_set_defaults(scenario *s) {
    const camera_model lens = {.width_px = 640, .height_px = 480, .fu_px = 381.36};
    const renderer_config images = renderer_config_default(&lens, 0);
    *s = (scenario){
        .mission = {.speed_mps = NAN, .hold_s = NAN, .hold_yaw_rate_dps = NAN, .lead_in_m = 50},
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
        .terrain = {.hill_length_m = 150},
        .wind = {.from_deg = 315, .gust_mps = NAN},
        .estimator = estimator_config_default(&lens),
        .filter = tango_settings_default()};
    s->estimator.pixel_sigma_px = NAN;
}

/* The top of the image is up for a camera that looks ahead, and ahead for one that looks down. */
static tango_quat mounting(double pitch_deg, double yaw_deg) {
    const tango_quat q_ahead = quat(-0.5, 0.5, -0.5, 0.5);
    const tango_quat q_pitch = quat_exp(vec3(0, pitch_deg * PI / 180, 0));
    return quat_mul(quat_from_yaw(yaw_deg * PI / 180), quat_mul(q_pitch, q_ahead));
}

static bool complete_camera(scenario_camera *camera, fault *f) {
    camera_model *model = &camera->model;
    if (camera->calibration[0]) {
        const bool read = kalibr_read_camera(camera->calibration, model, f);
        model->timeshift_s = 0; /* the simulated sensors share one clock */
        return read;
    }
    model->fv_px = model->fu_px;
    model->cu_px = (model->width_px - 1) / 2.0;
    model->cv_px = (model->height_px - 1) / 2.0;
    model->q_body_camera = mounting(camera->pitch_deg, camera->yaw_deg);
    return true;
}

static void complete_estimator(scenario *s) {
    estimator_config *config = &s->estimator;
    config->camera = s->camera.model;
    config->camera_rate_hz = s->camera.rate_hz;
    config->max_tracks = s->camera.tracks;
    config->window = s->filter.window;
    if (isnan(config->pixel_sigma_px)) {
        const double usual_px = estimator_config_default(&config->camera).pixel_sigma_px;
        config->pixel_sigma_px = fmax(usual_px, s->camera.pixel_noise_px);
    }
}

/* Whether the user chose the filter setting at this place in tango_settings. */
static bool chosen(const scenario *s, size_t offset) {
    const tango_setting_info *info = NULL;
    for (size_t i = 0; (info = tango_setting_at(i)) != NULL; i++) {
        if (info->offset == offset) {
            return s->filter_given >> i & 1U;
        }
    }
    return false;
}

#define UNLESS_CHOSEN(s, field, value)                                                             \
    ((s)->filter.field = chosen(s, offsetof(tango_settings, field)) ? (s)->filter.field : (value))

static void complete_filter(scenario *s) {
    const camera_model *model = &s->camera.model;
    UNLESS_CHOSEN(s, feature_capacity, s->estimator.max_persistent);
    UNLESS_CHOSEN(s, gate_condition, s->estimator.max_condition);
    UNLESS_CHOSEN(s, bearing_noise_rad, s->camera.pixel_noise_px / model->fu_px);
    UNLESS_CHOSEN(s, p_body_camera_m.x, model->p_body_camera_m.x);
    UNLESS_CHOSEN(s, p_body_camera_m.y, model->p_body_camera_m.y);
    UNLESS_CHOSEN(s, p_body_camera_m.z, model->p_body_camera_m.z);
    if (s->mission.recording[0] && s->filter.mode != TANGO_MODE_NOMINAL) {
        if (chosen(s, offsetof(tango_settings, mode))) {
            warn_user("no filter can steer a recorded flight, so the mode is nominal");
        }
        s->filter.mode = TANGO_MODE_NOMINAL;
    }
}

static bool check(const scenario *s, fault *f) {
    const scenario_mission *m = &s->mission;
    if (!m->recording[0] && !m->file[0] && m->waypoint_count == 0) {
        return FAIL(f, "scenario %s has no path: give it a base, mission.waypoints or --mission",
                    s->name);
    }
    if (s->imu_rate_hz < s->camera.rate_hz || s->imu_rate_hz < s->filter.rate_hz) {
        return FAIL(f, "imu.rate (%g Hz) is below the camera's (%g Hz) or the filter's (%g Hz)",
                    s->imu_rate_hz, s->camera.rate_hz, s->filter.rate_hz);
    }
    if (s->terrain.scenery_far_m > 0 && s->terrain.scenery_far_m < s->terrain.scenery_near_m) {
        return FAIL(f, "terrain.scenery_far is less than terrain.scenery_near");
    }
    const double oldest_s = s->estimator_delay_s + 1 / s->camera.rate_hz;
    if (oldest_s > s->filter.max_age_s && s->filter.mode != TANGO_MODE_NOMINAL) {
        warn_user("with estimator.delay and camera.rate a frame gets %g s old, and past max_age "
                  "(%g s) the filter does not act",
                  oldest_s, s->filter.max_age_s);
    }
    if (s->camera.texture[0] && s->camera.kind != CAMERA_IMAGES) {
        warn_user("the texture is not used without --camera images");
    }
    return settings_validate(&s->filter, f);
}

bool scenario_complete(scenario *s, fault *f) {
    if (!complete_camera(&s->camera, f)) {
        return false;
    }
    complete_estimator(s);
    complete_filter(s);
    return check(s, f);
}
