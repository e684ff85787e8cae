#include "scene.h"
#include "unit.h"

static test_scene s;
static const tango_vec3 FORWARD = {1, 0, 0};

static double metric_later(const tango_settings *settings, double dt_s) {
    static test_scene moved;
    moved.window = s.window;
    moved.window.poses = moved.poses;
    for (size_t j = 0; j < s.window.pose_count; j++) {
        moved.poses[j] = scene_pose_at(&s, s.poses[j].t_s + dt_s);
    }
    return scene_step(&moved, settings, FORWARD).metric;
}

static void check_derivative(const tango_settings *settings, double tolerance) {
    const tango_result now = scene_step(&s, settings, FORWARD);
    const tango_vec3 v_mps = s.poses[s.window.pose_count - 1].v_body_mps;
    const double dt_s = 1e-3;
    assert_near(now.f_per_s + vec3_dot(now.g_body_per_m, v_mps),
                (metric_later(settings, dt_s) - metric_later(settings, -dt_s)) / (2 * dt_s),
                tolerance);
}

static void derivative_matches_finite_differences(void **state) {
    (void)state;
    const tango_settings settings = settings_for(TANGO_MODE_NOMINAL);
    for (uint64_t seed = 0; seed < 200; seed++) {
        rng r = rng_seeded(seed, 0);
        scene_make(&s, &r, 6 + seed % 15, 1 + seed % 37);
        if (seed % 2) {
            scene_thin(&s, &r, 0.15);
        }
        check_derivative(&settings, 1e-3);
    }
}

static void derivative_includes_the_swing_of_a_lever_arm(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_NOMINAL);
    for (uint64_t seed = 0; seed < 50; seed++) {
        rng r = rng_seeded(seed, 1);
        scene_make(&s, &r, 12, 30);
        settings.p_body_camera_m = rng_normal_vec3(&r, 0.4);
        check_derivative(&settings, 5e-3);
    }
}

/* Two unit bearings an angle apart give det M = 2 sin^2(angle). */
static void two_views_have_the_closed_form(void **state) {
    (void)state;
    rng r = rng_seeded(1, 2);
    scene_make(&s, &r, 2, 1);
    s.poses[0].p_world_m = vec3(0, 0, 4);
    s.poses[1].p_world_m = vec3(3, 0, 4);
    scene_set_landmark(&s, 0, vec3(0, 0, 0));
    const tango_settings settings = settings_for(TANGO_MODE_NOMINAL);
    assert_near(scene_step(&s, &settings, FORWARD).metric, log(2 * 0.6 * 0.6), 1e-12);
}

static void check_same(tango_result a, tango_result b, double tolerance) {
    assert_int_equal(a.features, b.features);
    assert_int_equal(a.status, b.status);
    assert_near(a.metric, b.metric, tolerance);
    assert_near(a.f_per_s, b.f_per_s, tolerance);
    assert_vec3_near(a.g_body_per_m, b.g_body_per_m, tolerance);
    assert_vec3_near(a.v_body_mps, b.v_body_mps, 10 * tolerance);
}

static void a_rigid_motion_of_the_world_changes_nothing(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 100; seed++) {
        rng r = rng_seeded(seed, 3);
        tango_settings settings = settings_for(seed % 2 ? TANGO_MODE_HARD : TANGO_MODE_SOFT);
        settings.p_body_camera_m = rng_normal_vec3(&r, 0.2);
        scene_make(&s, &r, 12, 25);
        if (seed % 3 == 0) {
            scene_measure(&s, &r, 1e-3);
            scene_thin(&s, &r, 0.1);
        }
        const tango_vec3 v_nom = rng_normal_vec3(&r, 2);
        const tango_result before = scene_step(&s, &settings, v_nom);
        const tango_quat turn = random_attitude(&r);
        const tango_vec3 shift_m = rng_normal_vec3(&r, 1000);
        for (size_t j = 0; j < s.window.pose_count; j++) {
            s.poses[j].p_world_m = vec3_add(quat_rotate(turn, s.poses[j].p_world_m), shift_m);
            s.poses[j].q_world_body = quat_mul(turn, s.poses[j].q_world_body);
        }
        for (size_t i = 0; i < s.window.feature_count; i++) {
            scene_set_landmark(&s, i, vec3_add(quat_rotate(turn, scene_landmark(&s, i)), shift_m));
        }
        check_same(before, scene_step(&s, &settings, v_nom), 1e-6);
    }
}

static void other_forms_of_the_same_window_agree(void **state) {
    (void)state;
    const tango_settings settings = settings_for(TANGO_MODE_HARD);
    rng r = rng_seeded(1, 4);
    scene_make(&s, &r, SCENE_POSES, SCENE_FEATURES);
    const tango_result from_landmarks = scene_step(&s, &settings, FORWARD);
    assert_int_equal(from_landmarks.features, SCENE_FEATURES);

    scene_measure(&s, &r, 0);
    check_same(from_landmarks, scene_step(&s, &settings, FORWARD), 1e-8);

    for (size_t j = 0; j < SCENE_POSES; j++) {
        s.poses[j].has_velocity = false;
        s.poses[j].v_body_mps = vec3(NAN, NAN, NAN);
    }
    check_same(from_landmarks, scene_step(&s, &settings, FORWARD), 1e-8);
}

static void steady_flight_has_the_steady_metric(void **state) {
    (void)state;
    rng r = rng_seeded(1, 5);
    scene_make(&s, &r, 11, 40);
    s.a_mps2 = vec3(0, 0, 0);
    for (size_t j = 0; j < 11; j++) {
        s.poses[j] = scene_pose_at(&s, ((double)j - 5) / 30);
    }
    double log_flow = 0;
    for (size_t i = 0; i < 40; i++) {
        const tango_vec3 offset_m = vec3_sub(scene_landmark(&s, i), s.p_m);
        const double sine = vec3_norm(vec3_cross(vec3_unit(offset_m), vec3_unit(s.v_mps)));
        log_flow += 2 * log(sine / vec3_norm(offset_m)) / 40;
    }
    const tango_settings settings = settings_for(TANGO_MODE_NOMINAL);
    assert_near(scene_step(&s, &settings, FORWARD).metric,
                tango_steady_metric(11, 1.0 / 30, log_flow) + 2 * log(vec3_norm(s.v_mps)), 0.01);
    assert_near(tango_gate_metric(11, 50000), -3.626, 1e-3);
}

static double metric_of(tango_metric kind) {
    tango_settings settings = settings_for(TANGO_MODE_NOMINAL);
    settings.metric = (int)kind;
    return scene_step(&s, &settings, FORWARD).metric;
}

static void pixel_noise_is_not_parallax_to_the_robust_metric(void **state) {
    (void)state;
    const double noise_rad = 2 / 381.36;
    for (uint64_t seed = 0; seed < 20; seed++) {
        rng r = rng_seeded(seed, 6);
        scene_make(&s, &r, 12, 50);
        s.v_mps = vec3(4, 0, 0);
        tango_pose moving[12];
        for (size_t j = 0; j < 12; j++) {
            s.poses[j] = moving[j] = scene_pose_at(&s, (double)j / 30);
        }
        const double true_metric = metric_of(TANGO_METRIC_PUBLISHED);
        scene_measure(&s, &r, noise_rad);
        assert_near(metric_of(TANGO_METRIC_ROBUST), true_metric, 0.15);

        for (size_t j = 0; j < 12; j++) {
            s.poses[j].p_world_m = s.p_m;
        }
        scene_measure(&s, &r, noise_rad);
        assert_between(metric_of(TANGO_METRIC_PUBLISHED), -2.7, -2.1);
        assert_between(metric_of(TANGO_METRIC_ROBUST), -28, -20);

        /* Nor is it when the estimator claims motion that the camera does not see. */
        for (size_t j = 0; j < 12; j++) {
            s.poses[j] = moving[j];
        }
        assert_between(metric_of(TANGO_METRIC_ROBUST), -28, -5);
    }
}

static void weights_count_in_the_robust_metric_alone(void **state) {
    (void)state;
    rng r = rng_seeded(1, 7);
    scene_make(&s, &r, 11, 2);
    const double both = metric_of(TANGO_METRIC_PUBLISHED);
    s.window.feature_count = 1;
    const double first = metric_of(TANGO_METRIC_PUBLISHED);
    s.window.feature_count = 2;
    s.weights[0] = tango_feature_weight(0, 0, 40);
    s.weights[1] = tango_feature_weight(0.5, 4, 40);
    s.window.weights = s.weights;
    assert_near(metric_of(TANGO_METRIC_PUBLISHED), both, 1e-12);
    assert_near(metric_of(TANGO_METRIC_ROBUST), (first + 0.25 * (2 * both - first)) / 1.25, 1e-9);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(derivative_matches_finite_differences),
        cmocka_unit_test(derivative_includes_the_swing_of_a_lever_arm),
        cmocka_unit_test(two_views_have_the_closed_form),
        cmocka_unit_test(a_rigid_motion_of_the_world_changes_nothing),
        cmocka_unit_test(other_forms_of_the_same_window_agree),
        cmocka_unit_test(steady_flight_has_the_steady_metric),
        cmocka_unit_test(pixel_noise_is_not_parallax_to_the_robust_metric),
        cmocka_unit_test(weights_count_in_the_robust_metric_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
