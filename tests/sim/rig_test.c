/* The rough rig's sensors, measured as a user would measure real ones. */
#include "estimator/tracker/tracker.h"
#include "sim/run/airfield.h"
#include "sim/set_up.h"

/* Hovers at 30 m. The scenario must outlive the field. */
static void hover(airfield *field, scenario *s) {
    s->mission.lead_in_m = 0;
    fault f;
    assert_true(airfield_create(field, s, &(sim_job){.seed = 1}, &f));
}

static rig_reading next_sample(airfield *field) {
    rig_reading reading;
    fault f;
    assert_true(rig_step(field->rig, &reading, &f));
    return reading;
}

static rig_reading next_frame(airfield *field) {
    rig_reading reading = next_sample(field);
    while (!reading.has_frame) {
        reading = next_sample(field);
    }
    return reading;
}

static void vibration_has_its_rms_and_integrates_to_little(void **unused) {
    (void)unused;
    enum { SAMPLES = 6000 };
    scenario s = SET_UP("hover", "imu.vibration", "2", "imu.gyro_vibration", "0.07",
                        "imu.accel_walk", "1e-9");
    airfield field;
    hover(&field, &s);
    double accel = 0;
    double gyro = 0;
    double differences = 0;
    tango_vec3 sum_mps2 = vec3(0, 0, 0);
    imu_sample last = next_sample(&field).imu;
    for (int i = 0; i < SAMPLES; i++) {
        const imu_sample now = next_sample(&field).imu;
        const tango_vec3 shake_mps2 = vec3_sub(now.accel_mps2, vec3(0, 0, GRAVITY_MPS2));
        sum_mps2 = vec3_add(sum_mps2, shake_mps2);
        accel += vec3_dot(shake_mps2, shake_mps2);
        gyro += vec3_dot(now.gyro_radps, now.gyro_radps);
        differences += square(vec3_distance(now.accel_mps2, last.accel_mps2)) / 2;
        last = now;
    }
    assert_near(sqrt(accel / SAMPLES), 2, 0.15);
    assert_near(sqrt(differences / SAMPLES), 2, 0.2);
    assert_near(sqrt(gyro / SAMPLES), 0.07, 0.006);
    assert_between(vec3_norm(sum_mps2) / SAMPLES, 0, 0.02);
    airfield_destroy(&field);
}

static void a_parked_vehicle_is_still_and_shows_its_biases(void **unused) {
    (void)unused;
    enum { SAMPLES = 600 };
    scenario s = SET_UP("inspect", "imu.gyro_bias", "0.02");
    airfield field;
    hover(&field, &s);
    tango_vec3 mean_radps = vec3(0, 0, 0);
    for (int i = 0; i < SAMPLES; i++) {
        const rig_reading now = next_sample(&field);
        assert_vec3_near(now.truth.p_world_m, vec3(0, 0, VEHICLE_REST_HEIGHT_M), 1e-3);
        assert_near(vec3_norm(now.imu.accel_mps2), GRAVITY_MPS2, 0.35);
        mean_radps = vec3_add_scaled(mean_radps, now.imu.gyro_radps, 1.0 / SAMPLES);
    }
    assert_between(vec3_norm(mean_radps), 0.01, 0.08);
    airfield_destroy(&field);
}

/* The largest distance of a track from where `model` puts its landmark, each row at its own time.
 */
static double worst_miss_px(scenario s, bool model_is_true) {
    airfield field;
    hover(&field, &s);
    rig_command(field.rig, &(vehicle_command){.v_world_mps = vec3(3, 0, 0), .yaw_rate_radps = 1});
    rig_reading frame = next_frame(&field);
    while (frame.frame_t_s < 1) {
        frame = next_frame(&field);
    }
    const camera_model model = model_is_true ? scenario_true_camera(&s, 1).model : s.camera.model;
    const double shift_s = model_is_true ? s.errors.time_shift_s : 0;
    double worst_px = 0;
    for (size_t i = 0; i < frame.view.track_count; i++) {
        const track_point *track = &frame.view.tracks[i];
        const double row_s = model.readout_s * (track->at.v_px / (model.height_px - 1) - 0.5);
        const vehicle_state body = rig_truth_at(field.rig, frame.frame_t_s + shift_s + row_s);
        tango_vec3 p_m;
        assert_true(rig_locate(field.rig, track->id, track->at, &p_m));
        p_m = quat_unrotate(quat_mul(body.q_world_body, model.q_body_camera),
                            vec3_sub(p_m, body.p_world_m));
        const pixel at = camera_distort(&model, p_m.x / p_m.z, p_m.y / p_m.z, NULL);
        worst_px = fmax(worst_px, hypot(at.u_px - track->at.u_px, at.v_px - track->at.v_px));
    }
    airfield_destroy(&field);
    return worst_px;
}

static void each_calibration_error_moves_the_tracks_as_it_says(void **unused) {
    (void)unused;
    static const char *const errors[][2] = {{"errors.time_shift", "0.01"},
                                            {"errors.time_shift", "-0.05"},
                                            {"errors.mount", "1"},
                                            {"errors.focal", "0.01"},
                                            {"camera.readout", "0.02"}};
    for (size_t i = 0; i < sizeof errors / sizeof *errors; i++) {
        const scenario s = SET_UP("hover", "camera.pixel_noise", "0", errors[i][0], errors[i][1]);
        assert_between(worst_miss_px(s, false), 2, 30);
        assert_between(worst_miss_px(s, true), 0, 0.1);
    }
}

/* How long tracks that have lasted a second live on in the mean, as measured on the uav123 videos.
 */
static double track_life_s(scenario s, double duration_s) {
    enum { MAX_IDS = 20000 };
    static double born_s[MAX_IDS];
    airfield field;
    hover(&field, &s);
    fault f;
    const tracker_config config = {.camera = s.camera.model, .max_tracks = s.camera.tracks};
    tracker *front_end = tracker_create(&config, &f);
    uint64_t last_id = 0;
    double lived_s = 0;
    double ended = 0;
    double counted = 0;
    for (rig_reading frame = next_frame(&field); frame.frame_t_s < duration_s;
         frame = next_frame(&field)) {
        camera_view *view = &frame.view;
        assert_true(!view->image.data ||
                    tracker_step(front_end, &view->image, &view->tracks, &view->track_count, &f));
        ended += counted;
        lived_s += counted / s.camera.rate_hz;
        counted = 0;
        for (size_t i = 0; i < view->track_count; i++) {
            const uint64_t id = view->tracks[i].id;
            assert_true(id < MAX_IDS);
            for (; last_id < id; last_id++) {
                born_s[last_id + 1] = frame.frame_t_s;
            }
            const double frames_old = round((frame.frame_t_s - born_s[id]) * s.camera.rate_hz);
            counted += frames_old >= s.camera.rate_hz;
            ended -= frames_old > s.camera.rate_hz;
        }
    }
    tracker_destroy(front_end);
    airfield_destroy(&field);
    return lived_s / ended;
}

static void track_life_holds_at_any_frame_rate(void **unused) {
    (void)unused;
    assert_near(track_life_s(SET_UP("hover", "camera.track_life", "12"), 30), 12, 1.5);
    assert_near(track_life_s(SET_UP("hover", "camera.track_life", "12", "camera.rate", "10"), 30),
                12, 1.5);
}

#define SMALL_IMAGES                                                                               \
    "camera.kind", "images", "camera.width", "320", "camera.height", "240", "camera.rate", "10",   \
        "camera.tracks", "100"

static void rendered_ground_loses_tracks_in_a_hover(void **unused) {
    (void)unused;
    assert_between(track_life_s(SET_UP("hover", SMALL_IMAGES, "camera.track_life", "8"), 20), 5.5,
                   12);
    assert_true(track_life_s(SET_UP("hover", SMALL_IMAGES), 6) > 60);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vibration_has_its_rms_and_integrates_to_little),
        cmocka_unit_test(a_parked_vehicle_is_still_and_shows_its_biases),
        cmocka_unit_test(each_calibration_error_moves_the_tracks_as_it_says),
        cmocka_unit_test(track_life_holds_at_any_frame_rate),
        cmocka_unit_test(rendered_ground_loses_tracks_in_a_hover),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
