#include "base/setting_text.h"
#include "math/rotation.h"
#include "sim/route.h"
#include "sim/scenario/drawn_sortie.h"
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

static void a_sortie_has_the_defaults_of_a_real_flight(void **unused) {
    (void)unused;
    assert_false(SET_UP("survey", NULL).filter.hold_motion);
    assert_false(SET_UP("survey", NULL).supervisor.unchecked);
    assert_true(SET_UP("inspect", NULL).filter.hold_motion);
    assert_true(SET_UP("survey", "filter.hold_motion", "true").filter.hold_motion);
    assert_true(SET_UP("survey", "supervisor.checks", "off").supervisor.unchecked);
}

static void a_flight_in_the_air_is_checked_only_on_request(void **unused) {
    (void)unused;
    assert_true(SET_UP("hover", NULL).filter.hold_motion);
    assert_true(SET_UP("hover", NULL).supervisor.unchecked);
    assert_false(SET_UP("hover", "fault.kind", "jump").supervisor.unchecked);
    assert_false(SET_UP("hover", "supervisor.fence_radius", "20").supervisor.unchecked);
}

static void the_clean_rig_is_the_reference(void **unused) {
    (void)unused;
    const scenario clean = SET_UP("inspect", "rig", "clean");
    const scenario reference = SET_UP("hover", NULL);
    assert_memory_equal(&clean.imu_roughness, &reference.imu_roughness, sizeof clean.imu_roughness);
    assert_memory_equal(&clean.errors, &reference.errors, sizeof clean.errors);
    assert_near(clean.camera.readout_s + clean.camera.track_life_s, 0, 0);
    assert_near(clean.wind.speed_mps + clean.estimator_delay_s, 0, 0);
    assert_near(SET_UP("inspect", NULL).imu_roughness.vibration_mps2, 2, 0);
}

static void random_sorties_fill_their_ranges_and_can_be_flown(void **unused) {
    (void)unused;
    double highest_m = 0;
    double fastest_mps = 0;
    double longest_hold_s = 0;
    for (uint64_t seed = 1; seed <= 300; seed++) {
        static scenario s;
        fault f;
        random_sortie_draw(seed, &s);
        assert_true(scenario_complete(&s, &f));
        const terrain ground = terrain_make(&s.terrain, seed);
        for (size_t i = 1; i < s.mission.waypoint_count; i++) {
            const waypoint *point = &s.mission.waypoints[i];
            assert_between(terrain_clearance_m(&ground, point->p_world_m), 10, 120);
            assert_between(point->speed_mps, 0.3, 8);
            highest_m = fmax(highest_m, point->p_world_m.z);
            fastest_mps = fmax(fastest_mps, point->speed_mps);
            longest_hold_s = fmax(longest_hold_s, point->hold_s);
        }
        route plan;
        assert_true(route_create(&plan, &s, &ground, &f));
        assert_vec3_near(route_goal_m(&plan), route_start(&plan).p_world_m, 1e-9);
        route_destroy(&plan);
    }
    assert_between(highest_m, 115, 120);
    assert_between(fastest_mps, 7.5, 8);
    assert_between(longest_hold_s, 110, 120);
}

static void a_given_value_wins_over_the_rig_in_any_order(void **unused) {
    (void)unused;
    assert_near(SET_UP("hover", "wind.speed", "9", "rig", "rough").wind.speed_mps, 9, 0);
    assert_near(SET_UP("hover", "rig", "field", "wind.speed", "9").wind.speed_mps, 9, 0);
    assert_near(SET_UP("hover", "imu.rate", "50", "rig", "field").imu_rate_hz, 50, 0);
    assert_near(SET_UP("hover", "rig", "rough").wind.speed_mps, 4, 0);
    assert_string_equal(SET_UP("hover", "name", "x").name, "x");
}

/* The angle across the image, from the middle of its left edge to the middle of its right. */
static double field_of_view_deg(const camera_model *lens) {
    tango_vec3 left;
    tango_vec3 right;
    assert_true(camera_unproject(lens, (pixel){0, lens->cv_px}, &left));
    assert_true(camera_unproject(lens, (pixel){lens->width_px - 1, lens->cv_px}, &right));
    return acos(vec3_dot(left, right)) * 180 / PI;
}

static void check_denied_flight(const scenario *s, uint64_t seed) {
    const scenario_mission *m = &s->mission;
    const double height_m = m->waypoints[0].p_world_m.z - s->terrain.hills_m;
    assert_between(height_m, 5, 250);
    assert_between(m->speed_mps, 1, fmin(15, height_m));
    assert_true(s->autopilot.flies_on == FLIES_ON_OWN && !s->filter.hold_motion);
    const bool one_way = s->gps_outage.from_s > 0;
    for (size_t i = 0; i < m->waypoint_count; i++) {
        const double out_m = vec3_norm(vec3_level(m->waypoints[i].p_world_m));
        assert_between(out_m, 0, fmin(one_way ? 3000 : 1000, s->supervisor.fence.radius_m));
        assert_between(m->waypoints[i].hold_s, 0, 300);
    }
    const terrain ground = terrain_make(&s->terrain, seed);
    route plan;
    fault f;
    assert_true(route_create(&plan, s, &ground, &f));
    assert_between(route_duration_s(&plan), s->gps_outage.from_s, 15 * 60);
    assert_true(one_way == (vec3_distance(route_goal_m(&plan), route_start(&plan).p_world_m) > 1));
    route_destroy(&plan);
}

static void denied_sorties_keep_their_ranges_and_shares(void **unused) {
    (void)unused;
    enum { SEEDS = 400 };
    double lose = 0, regain = 0, calm = 0, tilted = 0, blank = 0, ranged = 0;
    double narrowest_deg = 180, widest_deg = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        static scenario s;
        fault f;
        denied_sortie_draw(seed, &s);
        assert_true(scenario_complete(&s, &f));
        check_denied_flight(&s, seed);
        assert_between(s.wind.speed_mps, 0, 8);
        assert_between(s.terrain.hills_m, 0, 20);
        assert_true(s.fuses[AID_BAROMETER] && s.fuses[AID_GPS] == (s.gps_outage.from_s > 0));
        narrowest_deg = fmin(narrowest_deg, field_of_view_deg(&s.camera.model));
        widest_deg = fmax(widest_deg, field_of_view_deg(&s.camera.model));
        lose += s.gps_outage.from_s > 0;
        regain += isfinite(s.gps_outage.until_s) != 0;
        calm += s.wind.speed_mps == 0;
        tilted += s.camera.pitch_deg == 45;
        blank += s.terrain.blank_radius_m > 0;
        ranged += s.fuses[AID_RANGEFINDER];
    }
    assert_near(narrowest_deg, 60, 2);
    assert_near(widest_deg, 160, 2);
    const double shares[][2] = {{lose / SEEDS, 0.5},    {regain / lose, 0.25},
                                {calm / SEEDS, 1. / 3}, {tilted / SEEDS, 0.25},
                                {blank / SEEDS, 0.25},  {ranged / SEEDS, 0.5}};
    for (size_t i = 0; i < sizeof shares / sizeof shares[0]; i++) {
        assert_near(shares[i][0], shares[i][1], 0.07);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(camera_looks_where_it_is_pitched),
        cmocka_unit_test(filter_follows_estimator_and_camera),
        cmocka_unit_test(a_chosen_setting_is_kept),
        cmocka_unit_test(a_switch_is_read_both_ways),
        cmocka_unit_test(a_mission_file_replaces_speed_and_hold),
        cmocka_unit_test(a_sortie_has_the_defaults_of_a_real_flight),
        cmocka_unit_test(a_flight_in_the_air_is_checked_only_on_request),
        cmocka_unit_test(the_clean_rig_is_the_reference),
        cmocka_unit_test(random_sorties_fill_their_ranges_and_can_be_flown),
        cmocka_unit_test(a_given_value_wins_over_the_rig_in_any_order),
        cmocka_unit_test(denied_sorties_keep_their_ranges_and_shares),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
