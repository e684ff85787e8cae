#include "base/setting_text.h"
#include "math/rotation.h"
#include "sim/set_up.h"

static void camera_looks_where_it_is_pitched(void **unused) {
    (void)unused;
    const tango_quat q_down = SET_UP("hover", NULL).camera.model.q_body_camera;
    assert_vec3_near(quat_rotate(q_down, vec3(0, 0, 1)), vec3(0, 0, -1), 1e-12);
    assert_vec3_near(quat_rotate(q_down, vec3(0, -1, 0)), vec3(1, 0, 0), 1e-12);
    const tango_quat q_ahead = SET_UP("hover", "camera.pitch", "0").camera.model.q_body_camera;
    assert_vec3_near(quat_rotate(q_ahead, vec3(0, 0, 1)), vec3(1, 0, 0), 1e-12);
    assert_vec3_near(quat_rotate(q_ahead, vec3(0, -1, 0)), vec3(0, 0, 1), 1e-12);
}

static void filter_follows_estimator_and_camera(void **unused) {
    (void)unused;
    const scenario s =
        SET_UP("climb", "estimator.persistent", "30", "estimator.max_condition", "20000",
               "camera.pixel_noise", "2", "camera.focal_length", "500", "camera.z", "-0.2");
    assert_int_equal(s.filter.feature_capacity, 30);
    assert_near(s.filter.gate_condition, 20000, 0);
    assert_near(s.filter.bearing_noise_rad, 0.004, 1e-15);
    assert_vec3_near(s.filter.p_body_camera_m, vec3(0, 0, -0.2), 0);
    assert_near(s.estimator.pixel_sigma_px, 2, 0);
}

static void a_chosen_setting_is_kept(void **unused) {
    (void)unused;
    scenario s;
    fault f;
    assert_true(scenario_load("climb", &s, &f));
    s.filter.gate_condition = 777;
    s.filter.window = 16;
    s.filter_given = UINT64_C(1) << (setting_find("gate_condition") - tango_setting_at(0));
    assert_true(scenario_complete(&s, &f));
    assert_near(s.filter.gate_condition, 777, 0);
    assert_int_equal(s.estimator.window, 16);
}

static void a_switch_is_read_both_ways(void **unused) {
    (void)unused;
    assert_true(SET_UP("yaw", "estimator.fixed_pixel_noise", "true").estimator.fixed_pixel_sigma);
    assert_false(SET_UP("yaw", "estimator.fixed_pixel_noise", "false").estimator.fixed_pixel_sigma);
}

static void a_mission_file_replaces_speed_and_hold(void **unused) {
    (void)unused;
    const scenario s = SET_UP("yaw", "mission.file", "some/where/survey.csv");
    assert_string_equal(s.name, "survey");
    assert_int_equal(s.mission.waypoint_count, 0);
    assert_true(isnan(s.mission.hold_s) && isnan(s.mission.hold_yaw_rate_dps));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(camera_looks_where_it_is_pitched),
        cmocka_unit_test(filter_follows_estimator_and_camera),
        cmocka_unit_test(a_chosen_setting_is_kept),
        cmocka_unit_test(a_switch_is_read_both_ways),
        cmocka_unit_test(a_mission_file_replaces_speed_and_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
