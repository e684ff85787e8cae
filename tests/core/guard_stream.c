/* guard behind a pilot, or a planner that sends only velocities. */
#include "scene.h"
#include "toy_flight.h"
#include "unit.h"

static toy_flight flight;
static const tango_vec3 STILL = {0, 0, 0};

static void step_toward(tango_vec3 goal_m, double gain_per_s) {
    toy_step(&flight, vec3_limit(vec3_scale(vec3_sub(goal_m, flight.p_m), gain_per_s), 3), NULL);
}

/* It starts across the line to the goal, and has a minute for 30 m. */
static void check_arrival(const tango_settings *settings, double height_m, double gain_per_s,
                          bool follows_pace) {
    toy_start(&flight, settings, height_m, vec3(0, 2, 0));
    flight.loss = settings->hold_motion ? 0 : flight.loss;
    flight.follows_pace = follows_pace;
    const tango_vec3 goal_m = {30, 0, height_m};
    while (flight.t_s < 60) {
        step_toward(goal_m, gain_per_s);
        if (flight.t_s > 35) {
            assert_between(vec3_distance(flight.p_m, goal_m), 0, 0.2);
        }
    }
    /* A gust must not set it swinging again. */
    flight.v_mps = vec3(1, 0.5, 0);
    while (flight.t_s < 80) {
        step_toward(goal_m, gain_per_s);
        assert_between(vec3_distance(flight.p_m, goal_m), 0, flight.t_s < 72 ? 1 : 0.2);
    }
}

static void a_planner_settles_on_its_goal(void **state) {
    (void)state;
    const double gains_per_s[] = {0.3, 0.5, 1, 1.5, 2};
    for (int height_m = 15; height_m <= 150; height_m += 15) {
        for (int i = 0; i < 5 * 8; i++) {
            tango_settings settings = settings_for(TANGO_MODE_GUARD);
            settings.hold_motion = i & 1;
            settings.hold_radius_m = i & 2 ? 3 : 0;
            check_arrival(&settings, height_m, gains_per_s[i / 8], i & 4);
        }
    }
}

static void a_stiff_planner_does_not_undo_the_dashes(void **state) {
    (void)state;
    for (int i = 0; i < 8; i++) {
        tango_settings settings = settings_for(TANGO_MODE_GUARD);
        toy_start(&flight, &settings, 40, vec3(3, 0, 0));
        flight.follows_pace = i & 1;
        const tango_vec3 goal_m = {30, 5, 40};
        while (flight.t_s < 150) {
            step_toward(goal_m, 0.3 + 0.28 * (i & 6));
            assert_in_range(flight.feature_count, 3, TOY_FEATURES);
            if (flight.t_s > 25) {
                assert_between(vec3_distance(flight.p_m, goal_m), 0, flight.follows_pace ? 1 : 3);
            }
        }
    }
}

static void a_fixed_threshold_orbits_the_goal(void **state) {
    (void)state;
    for (int i = 0; i < 4; i++) {
        tango_settings settings = settings_for(TANGO_MODE_GUARD);
        settings.threshold = TANGO_THRESHOLD_FIXED;
        toy_start(&flight, &settings, 40, vec3(3, 0, 0));
        const tango_vec3 goal_m = {30, 5, 40};
        while (flight.t_s < 120) {
            step_toward(goal_m, 0.3 + 0.56 * i);
            assert_between(vec3_distance(flight.p_m, goal_m), 0, flight.t_s > 30 ? 8 : 31);
        }
    }
}

static tango_vec3 settled_command_mps(const tango_settings *settings, tango_vec3 v_nom_mps,
                                      bool with_path) {
    toy_start(&flight, settings, 60, v_nom_mps);
    flight.loss = 0;
    for (int i = 0; i < 100; i++) {
        const tango_path_point east = {flight.p_m, {1, 0, 0}, .to_stop_m = 1000};
        toy_step(&flight, v_nom_mps, with_path ? &east : NULL);
    }
    return flight.result.v_world_mps;
}

static void the_output_is_continuous_in_the_speed_asked(void **state) {
    (void)state;
    for (int kind = 0; kind < 4; kind++) {
        tango_settings settings = settings_for(TANGO_MODE_GUARD);
        settings.hold_motion = kind & 1;
        tango_vec3 before_mps = STILL;
        for (int i = 0; i < 300; i++) {
            const tango_vec3 v_mps = settled_command_mps(&settings, vec3(0.01 * i, 0, 0), kind & 2);
            assert_vec3_near(v_mps, before_mps, 0.0601);
            assert_true(i < 60 || v_mps.x > 2);
            before_mps = v_mps;
        }
    }
}

/* From the same flight, a change to any command, and to one 1 cm/s from it. */
static void nearby_commands_give_nearby_outputs_at_every_step(void **state) {
    (void)state;
    enum { STEPS = 80 };
    for (uint64_t seed = 0; seed < 1000; seed++) {
        rng r = rng_seeded(seed, 0);
        tango_settings settings = settings_for(TANGO_MODE_GUARD);
        settings.hold_motion = seed % 2;
        const tango_vec3 before_mps = rng_normal_vec3(&r, 1);
        tango_vec3 after_mps = rng_normal_vec3(&r, seed % 4 < 2 ? 0.3 : 1.5);
        const tango_vec3 nudge_mps = vec3_scale(vec3_unit(rng_normal_vec3(&r, 1)), 0.01);
        tango_vec3 outputs_mps[STEPS];
        for (int nudged = 0; nudged < 2; nudged++) {
            settled_command_mps(&settings, before_mps, false);
            for (int i = 0; i < STEPS; i++) {
                toy_step(&flight, after_mps, NULL);
                if (nudged) {
                    assert_vec3_near(vec3_level(flight.result.v_world_mps), outputs_mps[i], 0.4);
                }
                outputs_mps[i] = vec3_level(flight.result.v_world_mps);
            }
            after_mps = vec3_add(after_mps, nudge_mps);
        }
    }
}

static void the_vertical_rate_stays_as_asked(void **state) {
    (void)state;
    const tango_settings settings = settings_for(TANGO_MODE_GUARD);
    for (int i = -10; i <= 20; i++) {
        const tango_vec3 v_mps = settled_command_mps(&settings, vec3(0.8, 0, 0.079 * i), false);
        assert_near(v_mps.z, 0.079 * i, 1e-12);
        assert_true(v_mps.x > 2);
    }
}

static void a_released_stick_sheds_added_speed_gently_and_its_own_at_once(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    settings.hold_motion = false;
    const double step_mps = settings.max_accel_mps2 * TOY_STEP_S;
    double speed_mps = settled_command_mps(&settings, vec3(0.8, 0, 0), false).x;
    assert_true(speed_mps > 2);
    while (speed_mps > 0) {
        toy_step(&flight, STILL, NULL);
        assert_near(flight.result.v_world_mps.x, fmax(speed_mps - step_mps, 0), 1e-9);
        speed_mps = flight.result.v_world_mps.x;
    }
    assert_near(settled_command_mps(&settings, vec3(6, 0, 0), false).x, 6, 0);
    toy_step(&flight, STILL, NULL);
    assert_vec3_near(flight.result.v_world_mps, STILL, 0);
}

static void a_pilot_who_turns_or_slows_is_soon_protected_again(void **state) {
    (void)state;
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    settings.hold_motion = false;
    toy_start(&flight, &settings, 80, STILL);
    const tango_vec3 sticks_mps[] = {{2, 0, 0}, {0, 2, 0}, {0, -2, 0}, {0, -1, 0}, {1, 1, 0}};
    for (size_t i = 0; i < 5; i++) {
        toy_fly(&flight, sticks_mps[i], 12);
        assert_true(vec3_dot(flight.v_mps, vec3_unit(sticks_mps[i])) > 2.7);
        assert_true(flight.feature_count > 40);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_planner_settles_on_its_goal),
        cmocka_unit_test(a_stiff_planner_does_not_undo_the_dashes),
        cmocka_unit_test(a_fixed_threshold_orbits_the_goal),
        cmocka_unit_test(the_output_is_continuous_in_the_speed_asked),
        cmocka_unit_test(nearby_commands_give_nearby_outputs_at_every_step),
        cmocka_unit_test(the_vertical_rate_stays_as_asked),
        cmocka_unit_test(a_released_stick_sheds_added_speed_gently_and_its_own_at_once),
        cmocka_unit_test(a_pilot_who_turns_or_slows_is_soon_protected_again)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
