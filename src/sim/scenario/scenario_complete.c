/* What follows from a scenario's keys. */
#include "sim/scenario/scenario.h"

#include "base/camera_aim.h"
#include "base/setting_text.h"
#include "formats/cameras/camera_file.h"
#include "sim/scenario/gazebo_keys.h"
#include "sim/scenario/scenario_keys.h"
#include "sim/world/streams.h"

static bool complete_camera(scenario *s, fault *f) {
    scenario_camera *camera = &s->camera;
    camera_model *model = &camera->model;
    if (camera->calibration[0]) {
        const bool read = camera_file_read(camera->calibration, model, f);
        model->timeshift_s = 0; /* errors.time_shift gives what is left after calibration */
        if (model->readout_s > 0 && !scenario_key_given(s, "camera.readout")) {
            camera->readout_s = model->readout_s;
        }
        return read;
    }
    model->fv_px = camera->aspect * model->fu_px;
    model->cu_px = (model->width_px - 1) / 2.0 + camera->off_centre.u_px;
    model->cv_px = (model->height_px - 1) / 2.0 + camera->off_centre.v_px;
    model->q_body_camera =
        quat_mul(camera_aim(camera->pitch_deg, camera->yaw_deg), quat_exp(camera->askew_rad));
    return true;
}

/* Coefficients alone make a barrel lens. A kind of lens that is given takes none of the rig's. */
static void complete_distortion(scenario *s) {
    camera_model *model = &s->camera.model;
    if (model->distortion == DISTORTION_NONE && !scenario_key_given(s, "camera.distortion") &&
        (model->coeffs[0] != 0 || model->coeffs[1] != 0)) {
        model->distortion = DISTORTION_RADTAN;
    }
    if (scenario_key_given(s, "camera.distortion")) {
        const bool bends = model->distortion != DISTORTION_NONE;
        model->coeffs[0] = bends && scenario_key_given(s, "camera.k1") ? model->coeffs[0] : 0;
        model->coeffs[1] = bends && scenario_key_given(s, "camera.k2") ? model->coeffs[1] : 0;
        model->coeffs[2] = model->coeffs[3] = 0;
    }
}

/* An aid that is to be fused is fitted, unless the scenario says that it is not. An
 * autopilot that flies on its own estimate always has a barometer. */
static void complete_aids(scenario *s) {
    static const char *const fitted[AID_KINDS] = {"aids.barometer", "aids.rangefinder", "aids.gps"};
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        s->carries[kind] |= s->fuses[kind] && !scenario_key_given(s, fitted[kind]);
    }
    if (s->autopilot.flies_on == FLIES_ON_OWN) {
        s->carries[AID_BAROMETER] = true;
        s->carries[AID_GPS] |= !scenario_key_given(s, "aids.gps");
        s->autopilot.witness.gps &= s->carries[AID_GPS];
    }
    s->autopilot.witness.gps &= s->gps_outage.from_s > 0 || isfinite(s->gps_outage.until_s);
    s->carries[AID_GPS] &= s->autopilot.witness.gps;
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        s->fuses[kind] &= s->carries[kind];
    }
}

static void complete_estimator(scenario *s) {
    estimator_config *config = &s->estimator;
    config->camera = s->camera.model;
    config->camera_rate_hz = s->camera.rate_hz;
    config->max_tracks = s->camera.tracks;
    config->window = s->filter.window;
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        config->fuses[kind] = s->fuses[kind];
    }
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

/* A sortie flies with the defaults of `tango fly`. */
static void take_flight_defaults(scenario *s) {
    const tango_settings flown = supervisor_filter_default();
    const tango_setting_info *info = NULL;
    for (size_t i = 0; (info = tango_setting_at(i)) != NULL; i++) {
        if (!chosen(s, info->offset)) {
            const tango_error in_range =
                tango_setting_set(&s->filter, info, tango_setting_get(&flown, info));
            (void)in_range;
        }
    }
}

static void complete_filter(scenario *s) {
    const camera_model *model = &s->camera.model;
    if (s->mission.recording[0]) {
        s->mission.start = START_AIR;
    }
    if (s->mission.start == START_GROUND) {
        take_flight_defaults(s);
    }
    UNLESS_CHOSEN(s, feature_capacity, s->estimator.max_persistent);
    UNLESS_CHOSEN(s, gate_condition, s->estimator.max_condition);
    UNLESS_CHOSEN(s, gate_baseline, s->estimator.max_range_over_baseline);
    UNLESS_CHOSEN(s, gate_range_m, s->estimator.max_range_m);
    UNLESS_CHOSEN(s, ground_m, s->terrain.level_m);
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

static void complete_fault(injected_fault *injected) {
    if (isnan(injected->size)) {
        injected->size = injected->kind == INJECT_JUMP ? 5 : injected->kind == INJECT_LAG ? 0.5 : 1;
    }
    if (isnan(injected->duration_s)) {
        injected->duration_s = injected->kind == INJECT_RESTART ? 2 : INFINITY;
    }
}

/* A flight in the air shows what a law does when nothing stops it, unless it asks for more. */
static void complete_supervisor(scenario *s) {
    const bool wanted =
        s->mission.start == START_GROUND || s->injected.kind != INJECT_NONE || s->supervisor_given;
    s->supervisor.unchecked = s->checks == CHECKS_OFF || (s->checks == CHECKS_AUTO && !wanted);
}

void scenario_set_mode(scenario *s, int mode) {
    s->filter.mode = mode;
    /* With no check to use them, bearings would only bring pixel noise into the paper's metric. */
    const tango_settings *filter = &s->filter;
    s->estimator.omits_bearings =
        s->supervisor.unchecked && filter->metric != TANGO_METRIC_ROBUST &&
        (filter->mode != TANGO_MODE_GUARD || filter->metric == TANGO_METRIC_PUBLISHED);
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
    if (s->imu_stream.late_s >= 1 / s->imu_rate_hz) {
        return FAIL(f, "imu.late (%g s) must be less than the time between samples at %g Hz",
                    s->imu_stream.late_s, s->imu_rate_hz);
    }
    if (scenario_key_given(s, "autopilot.gps_back") && isfinite(s->gps_outage.until_s) &&
        s->gps_outage.until_s <= s->gps_outage.from_s) {
        return FAIL(f, "autopilot.gps_back (%g s) must come after autopilot.gps_until (%g s)",
                    s->gps_outage.until_s, s->gps_outage.from_s);
    }
    if (s->terrain.scenery_far_m > 0 && s->terrain.scenery_far_m < s->terrain.scenery_near_m) {
        return FAIL(f, "terrain.scenery_far is less than terrain.scenery_near");
    }
    if (m->stick_count > 0 && m->source != SOURCE_PILOT) {
        return FAIL(f, "mission.sticks needs mission.source: pilot");
    }
    if (m->gain_per_s > 0 && m->source != SOURCE_STREAM) {
        return FAIL(f, "mission.gain needs mission.source: stream");
    }
    if (s->camera.readout_s > 1 / s->camera.rate_hz) {
        return FAIL(f, "camera.readout (%g s) is longer than a frame lasts at %g Hz",
                    s->camera.readout_s, s->camera.rate_hz);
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
    return supervisor_validate(&s->filter, &s->supervisor, f);
}

bool scenario_complete(scenario *s, fault *f) {
    complete_distortion(s);
    if (!complete_camera(s, f)) {
        return false;
    }
    if (s->world == WORLD_GAZEBO && !gazebo_adapt(s, f)) {
        return false;
    }
    if (s->autopilot.flies_on == FLIES_ON_OWN && !scenario_key_given(s, "navigate")) {
        s->navigate = NAVIGATE_ESTIMATE;
    }
    complete_aids(s);
    complete_estimator(s);
    complete_filter(s);
    complete_fault(&s->injected);
    complete_supervisor(s);
    scenario_set_mode(s, s->filter.mode);
    return check(s, f);
}

double scenario_rest_height_m(const scenario *s) {
    const scenario_camera *camera = &s->camera;
    const double clearing_m = camera->leg_clearance_m - camera->model.p_body_camera_m.z;
    return camera->leg_clearance_m > 0 ? fmax(VEHICLE_REST_HEIGHT_M, clearing_m)
                                       : VEHICLE_REST_HEIGHT_M;
}

scenario_camera scenario_true_camera(const scenario *s, uint64_t seed) {
    scenario_camera camera = s->camera;
    camera_model *model = &camera.model;
    rng random = rng_seeded(seed, STREAM_CALIBRATION);
    const tango_vec3 axis = vec3_unit(rng_normal_vec3(&random, 1));
    model->q_body_camera =
        quat_mul(model->q_body_camera, quat_exp(vec3_scale(axis, s->errors.mount_deg * PI / 180)));
    model->fu_px *= 1 + s->errors.focal;
    model->fv_px *= 1 + s->errors.focal;
    model->coeffs[0] += s->errors.k1;
    if (model->distortion == DISTORTION_NONE && s->errors.k1 != 0) {
        model->distortion = DISTORTION_RADTAN;
    }
    model->readout_s = camera.readout_s;
    return camera;
}
