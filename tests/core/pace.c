/* The advised interval, what guard adds to it, and the warnings. */
#include "scene.h"
#include "toy_flight.h"
#include "unit.h"

static toy_flight flight;
static const tango_vec3 STILL = {0, 0, 0};
static const tango_vec3 CRUISE = {3, 0, 0};

static void start(const tango_settings *settings, double height_m, tango_vec3 v_mps) {
    toy_start(&flight, settings, height_m, v_mps);
    flight.follows_pace = true;
}

static void it_is_on_in_guard_alone_unless_set(void **state) {
    (void)state;
    for (int mode = TANGO_MODE_NOMINAL; mode <= TANGO_MODE_GUARD; mode++) {
        for (int pace = TANGO_PACE_BY_MODE; pace <= TANGO_PACE_OFF; pace++) {
            tango_settings settings = settings_for((tango_mode)mode);
            settings.pace = pace;
            start(&settings, 100, CRUISE);
            toy_fly(&flight, CRUISE, 1);
            const bool on =
                pace == TANGO_PACE_BY_MODE ? mode == TANGO_MODE_GUARD : pace == TANGO_PACE_AUTO;
            assert_int_equal(flight.result.advised_interval_s > 0, on);
            assert_int_equal(tango_pace_is_on(&settings), on);
        }
    }
}

static void followed_it_keeps_the_features_without_motion_or_hunting(void **state) {
    (void)state;
    const tango_settings settings = settings_for(TANGO_MODE_GUARD);
    for (int height_m = 30; height_m <= 180; height_m += 30) {
        start(&settings, height_m, CRUISE);
        toy_fly(&flight, CRUISE, 10);
        double travel = 0; /* of the advice, up and down, on a logarithmic scale */
        for (int i = 0; i < 1200; i++) {
            const double before_s = flight.result.advised_interval_s;
            toy_step(&flight, CRUISE, NULL);
            travel += fabs(log(flight.result.advised_interval_s / before_s));
            assert_vec3_near(flight.result.v_world_mps, CRUISE, 0);
            assert_true(flight.feature_count == TOY_FEATURES && flight.result.warnings == 0);
        }
        assert_between(travel, 0, 0.15);
        const double formula_s = tango_pace_interval_s(&settings, -2 * log(1.2 * height_m), 3);
        assert_near(flight.result.advised_interval_s / formula_s, 1, 0.15);
    }
}

static void ignored_it_changes_nothing_and_says_so(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    tango_vec3 end_m[2];
    for (int off = 0; off < 2; off++) {
        settings.pace = off ? TANGO_PACE_OFF : TANGO_PACE_AUTO;
        toy_start(&flight, &settings, 120, CRUISE);
        toy_fly(&flight, CRUISE, 20);
        assert_true(flight.v_mps.x > 4);
        assert_int_equal(flight.result.warnings, off ? 0 : TANGO_WARNING_PACE_IGNORED);
        toy_fly(&flight, STILL, 40);
        end_m[off] = flight.p_m;
    }
    assert_vec3_near(end_m[0], end_m[1], 0);
}

static void motion_makes_up_only_what_the_longest_interval_lacks(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    const tango_vec3 slow_mps = {1, 0, 0};
    double speeds_mps[2];
    for (int i = 0; i < 2; i++) {
        settings.max_interval_s = i ? 0.1 : 0.05;
        start(&settings, 120, slow_mps);
        toy_fly(&flight, slow_mps, 30);
        assert_near(flight.result.advised_interval_s, settings.max_interval_s, 0);
        assert_near(flight.result.observed_interval_s, settings.max_interval_s, 1e-9);
        speeds_mps[i] = flight.v_mps.x;
    }
    assert_near(speeds_mps[0] / speeds_mps[1], 2, 0.2);
}

static void it_moves_smoothly_between_its_limits(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    settings.min_interval_s = 0.08;
    settings.hold_motion = false;
    start(&settings, 30, STILL);
    toy_fly(&flight, STILL, 5);
    for (int i = 0; i < 800; i++) {
        const double before_s = flight.result.advised_interval_s;
        toy_step(&flight, i / 200 % 2 ? STILL : vec3(8, 0, 0), NULL);
        assert_near(log(flight.result.advised_interval_s / before_s), 0, 0.15);
        if (i % 200 == 199) {
            assert_near(flight.result.advised_interval_s,
                        i / 200 % 2 ? settings.max_interval_s : settings.min_interval_s, 0);
        }
    }
}

static void without_poses_between_frames_it_cannot_make_them_stale(void **state) {
    (void)state;
    const tango_settings settings = settings_for(TANGO_MODE_GUARD);
    toy_start(&flight, &settings, 100, STILL);
    toy_fly(&flight, STILL, 1);
    assert_near(flight.result.advised_interval_s, settings.max_age_s / 2, 0);
}

static void an_interval_past_max_age_works_with_poses_between(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    settings.max_interval_s = 1;
    start(&settings, 120, vec3(0.4, 0, 0));
    toy_fly(&flight, vec3(0.4, 0, 0), 40);
    assert_near(flight.result.observed_interval_s, 1, 1e-9);
    assert_int_equal(flight.result.status, TANGO_STATUS_INACTIVE);
}

static void with_no_landmarks_it_works_from_the_height(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    for (int i = 0; i < 4; i++) {
        const tango_vec3 v_mps = i & 1 ? CRUISE : STILL;
        start(&settings, 120, v_mps);
        flight.follows_pace = i & 2;
        flight.feature_count = 0;
        tango_control_reset(flight.control);
        size_t most = 0;
        for (int step = 0; step < 400; step++) {
            toy_step(&flight, v_mps, NULL);
            assert_true(!flight.follows_pace || flight.result.warnings == 0);
            most = flight.feature_count > most ? flight.feature_count : most;
        }
        assert_int_equal(most, flight.follows_pace ? TOY_FEATURES : 0);
        if (!flight.follows_pace) { /* a guess at the ground does not move an older program */
            assert_vec3_near(flight.result.v_world_mps, v_mps, 0);
        }
    }
    settings.ground_m = 60;
    start(&settings, 120, CRUISE);
    flight.feature_count = 0;
    flight.blind = true;
    tango_control_reset(flight.control);
    toy_fly(&flight, CRUISE, 5);
    assert_near(flight.result.advised_interval_s,
                tango_pace_interval_s(&settings, -2 * log(1.21 * 60), 3), 1e-3);
}

static void the_stricter_gate_decides(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    assert_near(tango_floor_metric(&settings), tango_gate_metric(11, 50000), 0);
    settings.gate_baseline = 20;
    /* Straight above a landmark, the window must then span a twentieth of the height. */
    const double interval_s =
        tango_steady_interval_s(11, tango_floor_metric(&settings), -2 * log(100), 2);
    assert_near(10 * interval_s * 2, 100.0 / 20, 1e-9);
    start(&settings, 60, CRUISE);
    toy_fly(&flight, CRUISE, 20);
    assert_true(10 * flight.result.observed_interval_s * 3 > 1.2 * 60 / 20);
    assert_vec3_near(flight.result.v_world_mps, CRUISE, 0);
}

static void past_the_range_gate_it_warns_and_does_not_move_in_vain(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    settings.gate_range_m = 60;
    start(&settings, 50, CRUISE);
    while (flight.p_m.z < 75) {
        toy_step(&flight, vec3(3, 0, 1), NULL);
        flight.blind = flight.p_m.z > 60;
        if (fabs(flight.p_m.z - 61) > 2) {
            assert_int_equal(flight.result.warnings, flight.blind ? TANGO_WARNING_OUT_OF_RANGE : 0);
        }
    }
    toy_fly(&flight, STILL, 10);
    flight.flown_m = 0;
    toy_fly(&flight, STILL, 30);
    assert_between(flight.flown_m, 0, 1e-3);
    toy_fly(&flight, vec3(0, 0, -1), 25);
    assert_false(flight.result.warnings & TANGO_WARNING_OUT_OF_RANGE);
}

static void forbidden_motion_is_told_before_the_features_run_out(void **state) {
    (void)state;
    for (int kind = 0; kind < 5; kind++) {
        tango_settings settings = settings_for(kind == 0 ? TANGO_MODE_NOMINAL : TANGO_MODE_GUARD);
        settings.pace = TANGO_PACE_AUTO;
        settings.hold_motion = kind != 1;
        settings.max_correction_mps = kind == 2 ? 0.02 : INFINITY;
        settings.hold_radius_m = kind == 3 ? 0.05 : 0;
        start(&settings, 60, STILL);
        while (flight.t_s < 60 && !flight.result.warnings) {
            toy_step(&flight, STILL, NULL);
        }
        assert_int_equal(flight.result.warnings, kind < 4 ? TANGO_WARNING_MOTION_NEEDED : 0);
        assert_true(kind == 4 || flight.feature_count > TOY_FEATURES / 2);
        toy_fly(&flight, CRUISE, 5);
        assert_int_equal(flight.result.warnings, 0);
    }
}

static void a_panning_camera_gets_a_window_that_its_tracks_outlive(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    settings.hold_motion = false;
    for (int level = 0; level < 2; level++) {
        start(&settings, 100, STILL);
        flight.loss = 0;
        flight.blind = true;
        for (size_t i = 0; level && i < flight.feature_count; i++) {
            flight.features[i].p_world_m = vec3(60, (double)i - 25, 100);
        }
        for (int i = 0; i < 400; i++) {
            flight.attitude = quat_exp(vec3(0, 0, 0.5 * flight.t_s));
            toy_step(&flight, STILL, NULL);
        }
        assert_near(flight.result.advised_interval_s, level ? 0.45 / 0.5 / 10 : 0.4, 0.01);
    }
}

static void a_release_keeps_it(void **state) {
    (void)state;
    const tango_settings settings = settings_for(TANGO_MODE_GUARD);
    start(&settings, 100, CRUISE);
    toy_fly(&flight, CRUISE, 10);
    const double advised_s = flight.result.advised_interval_s;
    flight.feature_count = 5;
    tango_control_release(flight.control);
    toy_fly(&flight, CRUISE, 0.2);
    assert_near(flight.result.advised_interval_s / advised_s, 1, 0.02);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_is_on_in_guard_alone_unless_set),
        cmocka_unit_test(followed_it_keeps_the_features_without_motion_or_hunting),
        cmocka_unit_test(ignored_it_changes_nothing_and_says_so),
        cmocka_unit_test(motion_makes_up_only_what_the_longest_interval_lacks),
        cmocka_unit_test(it_moves_smoothly_between_its_limits),
        cmocka_unit_test(without_poses_between_frames_it_cannot_make_them_stale),
        cmocka_unit_test(an_interval_past_max_age_works_with_poses_between),
        cmocka_unit_test(with_no_landmarks_it_works_from_the_height),
        cmocka_unit_test(the_stricter_gate_decides),
        cmocka_unit_test(past_the_range_gate_it_warns_and_does_not_move_in_vain),
        cmocka_unit_test(forbidden_motion_is_told_before_the_features_run_out),
        cmocka_unit_test(a_panning_camera_gets_a_window_that_its_tracks_outlive),
        cmocka_unit_test(a_release_keeps_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
