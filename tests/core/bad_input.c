/* The answers that docs/library.md lists. */
#include <stdlib.h>

#include "scene.h"
#include "unit.h"

static test_scene s;
static const tango_vec3 V_NOM = {1, 0.5, 0};

static int fresh_scene(void **state) {
    (void)state;
    rng r = rng_seeded(1, 0);
    scene_make(&s, &r, 11, 20);
    return 0;
}

static tango_result step_hard(void) {
    const tango_settings settings = settings_for(TANGO_MODE_HARD);
    return scene_step(&s, &settings, V_NOM);
}

static void check_passed_through(tango_status status) {
    const tango_result out = step_hard();
    assert_int_equal(out.status, status);
    assert_vec3_near(out.v_body_mps, V_NOM, 0);
}

static void no_features(void **state) {
    (void)state;
    s.window.feature_count = 0;
    check_passed_through(TANGO_STATUS_TOO_FEW_FEATURES);
    assert_true(isnan(step_hard().metric));
    s.window.feature_count = 20;
    s.window.pose_count = 1;
    check_passed_through(TANGO_STATUS_TOO_FEW_FEATURES);
}

static void a_still_camera(void **state) {
    (void)state;
    for (size_t count = 2; count <= SCENE_POSES; count++) {
        for (size_t j = 0; j < count; j++) {
            s.poses[j] = scene_pose_at(&s, (double)j / 30);
            s.poses[j].p_world_m = s.p_m;
        }
        s.window.pose_count = count;
        check_passed_through(TANGO_STATUS_NO_PARALLAX);
        assert_near(step_hard().metric, log(1e-12), 1e-9);
    }
}

static void a_bad_landmark_costs_only_itself(void **state) {
    (void)state;
    s.window.feature_count = 19;
    const double without = step_hard().metric;
    s.window.feature_count = 20;
    const double bad[] = {NAN, INFINITY, 1e200};
    for (size_t i = 0; i < 3; i++) {
        scene_set_landmark(&s, 19, vec3(0, bad[i], 0));
        assert_int_equal(step_hard().features, 19);
        assert_near(step_hard().metric, without, 1e-9);
    }
    scene_set_landmark(&s, 19, s.poses[10].p_world_m);
    const tango_result at_centre = step_hard();
    assert_int_equal(at_centre.features, 20);
    assert_true(isfinite(at_centre.metric) && vec3_is_finite(at_centre.g_body_per_m));
}

static void a_bad_window_is_stale(void **state) {
    s.poses[4].p_world_m.y = NAN;
    check_passed_through(TANGO_STATUS_STALE_DATA);
    fresh_scene(state);
    s.poses[4].q_world_body = quat(0, 0, 0, 0);
    check_passed_through(TANGO_STATUS_STALE_DATA);
    fresh_scene(state);
    s.poses[4].t_s = s.poses[2].t_s;
    check_passed_through(TANGO_STATUS_STALE_DATA);
    s.window.pose_count = 0;
    check_passed_through(TANGO_STATUS_STALE_DATA);
}

static void misuse_is_an_error(void **state) {
    (void)state;
    const tango_settings settings = settings_for(TANGO_MODE_HARD);
    const size_t size = tango_filter_size(11);
    unsigned char *block = malloc(size + 1);
    tango_filter *filter = NULL;
    assert_int_equal(tango_filter_init(NULL, size, 11, &settings, &filter), TANGO_ERROR_ARGUMENT);
    assert_int_equal(tango_filter_init(block, size - 1, 11, &settings, &filter),
                     TANGO_ERROR_MEMORY);
    assert_int_equal(tango_filter_init(block, size, TANGO_MAX_POSES + 1, &settings, &filter),
                     TANGO_ERROR_CAPACITY);
    assert_null(filter);
    assert_int_equal(tango_filter_init(block + 1, size, 11, &settings, &filter), TANGO_OK);

    tango_result out;
    tango_request request = {.t_s = s.poses[10].t_s + 0.6, .v_nom_mps = {1e300, -1e300, 0}};
    assert_int_equal(tango_filter_step(filter, &s.window, &request, &out), TANGO_OK);
    assert_int_equal(out.status, TANGO_STATUS_STALE_DATA);
    assert_near(vec3_norm(out.v_body_mps), settings.max_speed_mps, 1e-9);

    request.v_nom_mps = V_NOM;
    s.window.pose_count = 12;
    assert_int_equal(tango_filter_step(filter, &s.window, &request, &out), TANGO_ERROR_CAPACITY);
    assert_vec3_near(out.v_body_mps, V_NOM, 0);

    request.v_nom_mps.z = NAN;
    assert_int_equal(tango_filter_step(filter, &s.window, &request, &out), TANGO_ERROR_NOMINAL);
    assert_vec3_near(out.v_body_mps, vec3(0, 0, 0), 0);
    assert_int_equal(tango_filter_step(filter, NULL, &request, &out), TANGO_ERROR_ARGUMENT);
    free(block);
}

static void a_bad_setting_is_named(void **state) {
    (void)state;
    tango_settings settings = tango_settings_default();
    assert_null(tango_settings_check(&settings));
    const tango_setting_info *info = NULL;
    for (size_t i = 0; (info = tango_setting_at(i)); i++) {
        assert_int_equal(tango_setting_set(&settings, info, NAN), TANGO_ERROR_SETTING);
        if (info->kind == TANGO_SETTING_REAL) {
            tango_settings broken = settings;
            *(double *)((char *)&broken + info->offset) = NAN;
            assert_ptr_equal(tango_settings_check(&broken), info);
        }
    }
    tango_settings slow = settings;
    slow.rate_hz = 1 / slow.max_age_s;
    assert_string_equal(tango_settings_check(&slow)->key, "rate");
    slow.mode = TANGO_MODE_SOFT; /* which keeps nothing from step to step */
    assert_null(tango_settings_check(&slow));
    slow.min_interval_s = 2 * slow.max_interval_s;
    assert_string_equal(tango_settings_check(&slow)->key, "min_interval");
    settings.floor_m = settings.ceiling_m = 10;
    assert_string_equal(tango_settings_check(&settings)->key, "ceiling");
    unsigned char block[8192];
    tango_filter *filter = NULL;
    assert_int_equal(tango_filter_init(block, sizeof block, 11, &settings, &filter),
                     TANGO_ERROR_SETTING);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(no_features, fresh_scene),
        cmocka_unit_test_setup(a_still_camera, fresh_scene),
        cmocka_unit_test_setup(a_bad_landmark_costs_only_itself, fresh_scene),
        cmocka_unit_test_setup(a_bad_window_is_stale, fresh_scene),
        cmocka_unit_test_setup(misuse_is_an_error, fresh_scene),
        cmocka_unit_test(a_bad_setting_is_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
