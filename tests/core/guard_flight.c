/* What guard does in a closed loop. */
#include "scene.h"
#include "toy_flight.h"
#include "unit.h"

enum { MINUTE = 1200 };
static toy_flight flight;
static const tango_vec3 STILL = {0, 0, 0};

static tango_settings guard_with(tango_threshold threshold) {
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    settings.threshold = (int)threshold;
    return settings;
}

static double from_start_m(void) { return vec3_norm(vec3_level(flight.p_m)); }

static void a_command_with_enough_parallax_is_untouched(void **state) {
    (void)state;
    const tango_settings settings = guard_with(TANGO_THRESHOLD_ADAPTIVE);
    const tango_vec3 v_nom = {2, 2, 0};
    toy_start(&flight, &settings, 15, v_nom);
    for (int i = 0; i < MINUTE; i++) {
        toy_step(&flight, v_nom, NULL);
        assert_int_equal(flight.result.status, TANGO_STATUS_INACTIVE);
        assert_vec3_near(flight.result.v_world_mps, v_nom, 0);
    }
}

static void a_slow_stream_is_sped_up_on_its_line_without_ringing(void **state) {
    (void)state;
    const tango_settings settings = guard_with(TANGO_THRESHOLD_FIXED);
    toy_start(&flight, &settings, 60, vec3(1.5, 0, 0));
    for (int i = 0; i < MINUTE; i++) {
        const double before_mps = flight.v_mps.x;
        toy_step(&flight, vec3(1.5, 0, 0), NULL);
        assert_true(flight.p_m.y == 0 && flight.p_m.z == 60);
        if (i > 100) {
            assert_between(flight.result.metric, -2.55, -2.1);
            assert_near(flight.v_mps.x, before_mps, 0.25 * TOY_STEP_S);
        }
    }
}

static void a_fixed_threshold_holds_through_any_turn(void **state) {
    (void)state;
    const tango_settings settings = guard_with(TANGO_THRESHOLD_FIXED);
    for (uint64_t seed = 0; seed < 10; seed++) {
        toy_start(&flight, &settings, 40, vec3(3.5, 0, 0));
        rng r = rng_seeded(seed, 0);
        tango_vec3 v_nom = {1, 0, 0};
        for (int i = 0; i < 5 * MINUTE; i++) {
            if (i % 100 == 0) {
                v_nom = i % 500 == 400 ? STILL : vec3_level(rng_normal_vec3(&r, 1.2));
            }
            toy_step(&flight, v_nom, NULL);
            assert_between(flight.result.metric, settings.min_metric, 0);
        }
    }
}

/* From rest, where g is undefined. `gain` is that of a planner that holds the position. */
static void check_hold(tango_settings settings, bool with_path, double gain_per_s, double room_m,
                       double most_flown_m) {
    toy_start(&flight, &settings, 40, STILL);
    const tango_path_point spot = {.p_world_m = flight.p_m};
    double flown_m = 0;
    for (int i = 0; i < 2 * MINUTE; i++) {
        toy_step(&flight, vec3_scale(vec3_sub(spot.p_world_m, flight.p_m), gain_per_s),
                 with_path ? &spot : NULL);
        flown_m += vec3_norm(flight.v_mps) * TOY_STEP_S;
        assert_between(from_start_m(), 0, room_m);
        assert_between(flight.p_m.z, 40, 40);
        assert_in_range(flight.feature_count, 5, TOY_FEATURES);
    }
    assert_between(flown_m, 10, most_flown_m);
}

static void a_hold_keeps_its_features_in_little_room(void **state) {
    (void)state;
    check_hold(guard_with(TANGO_THRESHOLD_ADAPTIVE), true, 0.4, 2.5, 90);
    check_hold(guard_with(TANGO_THRESHOLD_ADAPTIVE), false, 0, 2.5, 90);
    check_hold(guard_with(TANGO_THRESHOLD_ADAPTIVE), false, 0.4, 3, 130);
    /* Three turning radii at the 2.6 m/s that it flies here. */
    check_hold(guard_with(TANGO_THRESHOLD_FIXED), true, 0.4, 8, 400);
    check_hold(guard_with(TANGO_THRESHOLD_FIXED), false, 0.4, 8, 400);
}

static void a_hold_ends_on_its_point(void **state) {
    (void)state;
    const tango_settings settings = guard_with(TANGO_THRESHOLD_ADAPTIVE);
    for (int hold_s = 8; hold_s < 40; hold_s++) {
        toy_start(&flight, &settings, hold_s % 2 ? 40 : 100, STILL);
        flight.follows_pace = hold_s % 4 < 2;
        tango_path_point spot = {.p_world_m = flight.p_m};
        for (long i = lround(hold_s / TOY_STEP_S); i > 0; i--) {
            spot.hold_left_s = (double)i * TOY_STEP_S;
            toy_step(&flight, vec3_scale(vec3_sub(spot.p_world_m, flight.p_m), 0.4), &spot);
        }
        assert_between(from_start_m(), 0, 0.4);
    }
}

static void a_zero_command_goes_back_to_its_point_and_stays(void **state) {
    (void)state;
    const tango_settings settings = guard_with(TANGO_THRESHOLD_ADAPTIVE);
    toy_start(&flight, &settings, 60, STILL);
    while (from_start_m() < 2) {
        toy_step(&flight, STILL, NULL);
    }
    flight.loss = 0;
    toy_fly(&flight, STILL, 30);
    assert_between(from_start_m(), 0, 0.1);
    assert_vec3_near(flight.result.v_world_mps, STILL, 0);
}

static void the_demand_follows_the_height_once_every_feature_is_lost(void **state) {
    (void)state;
    const tango_settings settings = guard_with(TANGO_THRESHOLD_ADAPTIVE);
    toy_start(&flight, &settings, 60, vec3(1, 0, 0));
    toy_fly(&flight, vec3(1, 0, 0), 5);
    flight.blind = true;
    flight.feature_count = 0;
    toy_fly(&flight, vec3(1, 0, 0), 10);
    const double high_mps = flight.v_mps.x;
    assert_between(high_mps, 3, 5);
    toy_fly(&flight, vec3(1, 0, -1), 30);
    toy_fly(&flight, vec3(1, 0, 0), 10);
    assert_near(flight.v_mps.x, high_mps / 2, 0.1);
    toy_fly(&flight, vec3(0, 0, -1), 30);
    toy_fly(&flight, STILL, 10);
    flight.flown_m = 0;
    toy_fly(&flight, STILL, 60);
    assert_between(flight.flown_m, 0, 1e-3);
}

static void the_hold_radius_wins_and_says_so(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 20; seed++) {
        rng r = rng_seeded(seed, 1);
        tango_settings settings = guard_with((tango_threshold)(seed % 2));
        settings.hold_radius_m = rng_uniform(&r, 0.3, 6);
        toy_start(&flight, &settings, 120, STILL);
        double furthest_m = 0;
        for (int i = 0; i < MINUTE; i++) {
            toy_step(&flight, STILL, NULL);
            furthest_m = fmax(furthest_m, from_start_m());
            assert_true(flight.result.slack > 0);
            assert_int_not_equal(flight.result.status, TANGO_STATUS_CORRECTED);
        }
        assert_between(furthest_m / settings.hold_radius_m, 0.3, 1);
    }
}

static void motion_at_a_zero_command_can_be_forbidden(void **state) {
    (void)state;
    tango_settings settings = guard_with(TANGO_THRESHOLD_FIXED);
    settings.hold_motion = false;
    toy_start(&flight, &settings, 60, STILL);
    for (int i = 0; i < MINUTE; i++) {
        toy_step(&flight, vec3(0, 0, -0.5), NULL);
        assert_vec3_near(flight.result.v_world_mps, vec3(0, 0, -0.5), 0);
    }
}

static void the_vehicle_stays_between_floor_and_ceiling(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 20; seed++) {
        rng r = rng_seeded(seed, 2);
        tango_settings settings = guard_with((tango_threshold)(seed % 2));
        settings.floor_m = 40 - rng_uniform(&r, 0.2, 15);
        settings.ceiling_m = 40 + rng_uniform(&r, 0.2, 15);
        toy_start(&flight, &settings, 40, STILL);
        tango_vec3 v_nom = STILL;
        for (int i = 0; i < MINUTE; i++) {
            v_nom = i % 200 ? v_nom : rng_normal_vec3(&r, 4);
            toy_step(&flight, v_nom, NULL);
            assert_between(flight.p_m.z, settings.floor_m, settings.ceiling_m);
        }
    }
}

static void the_corridor_holds_against_any_command(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 20; seed++) {
        rng r = rng_seeded(seed, 3);
        tango_settings settings = guard_with((tango_threshold)(seed % 2));
        settings.corridor_m = rng_uniform(&r, 1, 12);
        toy_start(&flight, &settings, 60, vec3(2, 0, 0));
        tango_vec3 v_nom = STILL;
        for (int i = 0; i < MINUTE; i++) {
            v_nom = i % 100 ? v_nom : vec3_level(rng_normal_vec3(&r, 4));
            const tango_path_point east = {{flight.p_m.x, 0, 60}, {1, 0, 0}, .to_stop_m = 1000};
            toy_step(&flight, v_nom, &east);
            assert_near(flight.p_m.y, 0, settings.corridor_m);
        }
    }
}

static void a_late_frame_does_not_restart_it(void **state) {
    (void)state;
    const tango_settings settings = guard_with(TANGO_THRESHOLD_FIXED);
    toy_start(&flight, &settings, 60, STILL);
    for (int i = 0; i < 200; i++) {
        const tango_vec3 before_mps = flight.result.v_world_mps;
        flight.age_s = i % 2 ? 0 : 0.08;
        toy_step(&flight, vec3(1.5, 0, 0), NULL);
        if (i % 2) {
            assert_vec3_near(flight.result.v_world_mps, before_mps, 1e-9);
        }
    }
    assert_between(flight.result.metric, -2.55, -2.1);
}

static void an_estimator_that_needs_no_parallax_gets_no_motion_and_no_alarm(void **state) {
    (void)state;
    const tango_settings settings = guard_with(TANGO_THRESHOLD_ADAPTIVE);
    const tango_vec3 commands_mps[] = {STILL, {0.5, 0, 0}};
    for (size_t k = 0; k < 2; k++) {
        toy_start(&flight, &settings, 30, commands_mps[k]);
        flight.needs_no_parallax = true;
        toy_step(&flight, commands_mps[k], NULL);
        toy_fly(&flight, commands_mps[k], 2);
        for (int i = 0; i < MINUTE / 2; i++) {
            flight.feature_count = 10; /* so few would call for motion otherwise */
            flight.blind = true;
            flight.loss = 0;
            toy_step(&flight, commands_mps[k], NULL);
            assert_vec3_near(flight.result.v_world_mps, commands_mps[k], 0);
            assert_int_equal(flight.result.status, TANGO_STATUS_PARALLAX_NOT_NEEDED);
            assert_true(flight.result.metric < flight.result.min_metric);
            assert_true(flight.result.slack == 0 && flight.result.warnings == 0);
            assert_true(flight.result.advised_interval_s > 0.2);
        }
        flight.needs_no_parallax = false;
        toy_fly(&flight, commands_mps[k], 1);
        assert_between(vec3_distance(flight.result.v_world_mps, commands_mps[k]), 0.5, 10);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_command_with_enough_parallax_is_untouched),
        cmocka_unit_test(a_slow_stream_is_sped_up_on_its_line_without_ringing),
        cmocka_unit_test(a_fixed_threshold_holds_through_any_turn),
        cmocka_unit_test(a_hold_keeps_its_features_in_little_room),
        cmocka_unit_test(a_hold_ends_on_its_point),
        cmocka_unit_test(a_zero_command_goes_back_to_its_point_and_stays),
        cmocka_unit_test(the_demand_follows_the_height_once_every_feature_is_lost),
        cmocka_unit_test(an_estimator_that_needs_no_parallax_gets_no_motion_and_no_alarm),
        cmocka_unit_test(a_late_frame_does_not_restart_it),
        cmocka_unit_test(the_hold_radius_wins_and_says_so),
        cmocka_unit_test(motion_at_a_zero_command_can_be_forbidden),
        cmocka_unit_test(the_vehicle_stays_between_floor_and_ceiling),
        cmocka_unit_test(the_corridor_holds_against_any_command)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
