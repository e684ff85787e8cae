#include "sim/sensors/imu_model.h"
#include "sim/sensors/sim_camera.h"
#include "sim/set_up.h"
#include "sim/vehicle/pose_spline.h"

static const vehicle_state HOVERING = {.p_world_m = {0, 0, 30}, .q_world_body = {0, 0, 0, 1}};

static void imu_noise_and_walk_have_their_densities(void **unused) {
    (void)unused;
    enum { RUNS = 300, SAMPLES = 300 };
    const imu_noise noise = imu_noise_default();
    double gyro_squares = 0;
    double accel_squares = 0;
    double bias_squares = 0;
    for (uint64_t seed = 0; seed < RUNS; seed++) {
        imu_model imu = imu_model_make(&noise, SAMPLES, seed);
        for (int i = 0; i < SAMPLES; i++) {
            const imu_sample sample = imu_model_read(&imu, &HOVERING);
            gyro_squares += square(sample.gyro_radps.x);
            accel_squares += square(sample.accel_mps2.z - GRAVITY_MPS2 - imu.accel_bias_mps2.z);
        }
        bias_squares += vec3_dot(imu.accel_bias_mps2, imu.accel_bias_mps2) / 3;
    }
    assert_near(sqrt(gyro_squares / RUNS) / SAMPLES / noise.gyro_noise, 1, 0.02);
    assert_near(sqrt(accel_squares / RUNS) / SAMPLES / noise.accel_noise, 1, 0.02);
    assert_near(sqrt(bias_squares / RUNS) / noise.accel_walk, 1, 0.08);
}

typedef struct {
    double error_px; /* root mean square on one axis, without outliers */
    double outlier_share, loss_share;
    double tracks;       /* in the mean */
    tango_vec3 centre_m; /* of the landmarks */
    double off_ground_m; /* the largest */
} track_figures;

static track_figures watch(const scenario *s) {
    enum { FRAMES = 200 };
    const terrain ground = terrain_make(&s->terrain, 1);
    const camera_model *model = &s->camera.model;
    fault f;
    sim_camera *camera = track_camera_create(&s->camera, &ground, 1, &f);
    track_figures sum = {0};
    camera_view view = {0};
    for (int frame = 0; frame < FRAMES; frame++) {
        assert_true(camera->capture(camera, &HOVERING, &view, &f));
        for (size_t i = 0; i < view.track_count; i++) {
            const track_point *track = &view.tracks[i];
            tango_vec3 p_m;
            pixel ideal;
            assert_true(camera->locate(camera, track->id, track->at, &p_m));
            const tango_vec3 ray =
                vec3_sub(vec3_sub(p_m, HOVERING.p_world_m), model->p_body_camera_m);
            assert_true(camera_project(model, quat_unrotate(model->q_body_camera, ray), &ideal));
            const double error_px = hypot(track->at.u_px - ideal.u_px, track->at.v_px - ideal.v_px);
            sum.outlier_share += error_px > 4;
            sum.error_px += error_px > 4 ? 0 : square(error_px) / 2;
            sum.tracks++;
            sum.centre_m = vec3_add(sum.centre_m, p_m);
            sum.off_ground_m =
                fmax(sum.off_ground_m, fabs(p_m.z - terrain_height_m(&ground, p_m.x, p_m.y)));
        }
    }
    const uint64_t made = view.track_count ? view.tracks[view.track_count - 1].id : 0;
    camera->destroy(camera);
    return (track_figures){sqrt(sum.error_px / (sum.tracks - sum.outlier_share)),
                           sum.outlier_share / sum.tracks,
                           (double)(made - view.track_count) / sum.tracks,
                           sum.tracks / FRAMES,
                           vec3_scale(sum.centre_m, 1 / sum.tracks),
                           sum.off_ground_m};
}

static void tracks_have_the_reference_noise_and_loss(void **unused) {
    (void)unused;
    const scenario s = SET_UP("hover", NULL);
    const track_figures seen = watch(&s);
    assert_near(seen.tracks, 200, 0);
    assert_near(seen.error_px, 0.5, 0.01);
    assert_near(seen.loss_share, 0.005, 0.001);
    assert_near(seen.outlier_share, 0, 0);
    assert_vec3_near(seen.centre_m, vec3(0, 0, 0), 3);
}

static void tracks_follow_mount_hills_and_outliers(void **unused) {
    (void)unused;
    const scenario s = SET_UP("hover", "camera.pitch", "60", "camera.yaw", "90", "camera.x", "0.5",
                              "camera.outliers", "0.1", "terrain.hills", "10");
    const track_figures seen = watch(&s);
    assert_near(seen.error_px, 0.5, 0.01);
    assert_near(seen.outlier_share, 0.1, 0.01);
    assert_between(seen.centre_m.y, 10, 40);
    assert_near(seen.centre_m.x, 0, 6);
    assert_between(seen.off_ground_m, 0, 2e-3);
}

static void blank_ground_gives_no_tracks(void **unused) {
    (void)unused;
    const scenario s = SET_UP("hover", "terrain.blank_radius", "40");
    assert_near(watch(&s).tracks, 0, 0);
}

static void tracks_end_at_the_edge_of_the_view(void **unused) {
    (void)unused;
    const scenario s = SET_UP("hover", "camera.track_loss", "0");
    const terrain ground = terrain_make(&s.terrain, 1);
    fault f;
    sim_camera *camera = track_camera_create(&s.camera, &ground, 1, &f);
    camera_view view;
    assert_true(camera->capture(camera, &HOVERING, &view, &f));
    vehicle_state moved = HOVERING;
    moved.p_world_m.x = 30 * 240 / 381.36; /* half of the image */
    assert_true(camera->capture(camera, &moved, &view, &f));
    double kept = 0;
    for (size_t i = 0; i < view.track_count; i++) {
        kept += view.tracks[i].id <= 200;
    }
    assert_near(kept, 100, 20);
    camera->destroy(camera);
}

static void spline_recovers_a_circle_from_uneven_poses(void **unused) {
    (void)unused;
    pose_spline spline = {.interval_s = 0.05};
    rng random = rng_seeded(1, 1);
    fault f;
    for (int i = 0; i < 2000; i++) {
        const double t_s = 0.005 * (i ? i + rng_uniform(&random, -0.4, 0.4) : 0);
        const tango_pose pose = {.t_s = 1e6 + t_s,
                                 .p_world_m = vec3(2 * cos(t_s), 2 * sin(t_s), 1),
                                 .q_world_body = quat_from_yaw(wrap_angle(t_s))};
        assert_true(pose_spline_add(&spline, &pose, &f));
    }
    assert_near(pose_spline_end_s(&spline), 9.85, 0.01);
    for (int i = 0; i < 98; i++) {
        const vehicle_state s = pose_spline_at(&spline, 0.1003 * i);
        const double angle_rad = s.t_s + spline.interval_s;
        assert_vec3_near(s.p_world_m, vec3(2 * cos(angle_rad), 2 * sin(angle_rad), 1), 2e-3);
        assert_vec3_near(quat_unrotate(s.q_world_body, s.v_world_mps), vec3(0, 2, 0), 2e-3);
        assert_vec3_near(quat_unrotate(s.q_world_body, s.a_world_mps2), vec3(-2, 0, 0), 0.02);
        assert_vec3_near(s.rate_body_radps, vec3(0, 0, 1), 1e-3);
    }
    pose_spline_free(&spline);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(imu_noise_and_walk_have_their_densities),
        cmocka_unit_test(tracks_have_the_reference_noise_and_loss),
        cmocka_unit_test(tracks_follow_mount_hills_and_outliers),
        cmocka_unit_test(blank_ground_gives_no_tracks),
        cmocka_unit_test(tracks_end_at_the_edge_of_the_view),
        cmocka_unit_test(spline_recovers_a_circle_from_uneven_poses),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
