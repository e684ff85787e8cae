/* guard when frames, poses or steps are missing, repeated or bad. */
#include "scene.h"
#include "toy_flight.h"
#include "unit.h"

static toy_flight flight;
static const tango_vec3 STILL = {0, 0, 0};

static tango_vec3 command_mps(void) { return flight.result.v_world_mps; }

static void a_gap_without_velocities_does_not_brake(void **state) {
    (void)state;
    const tango_settings settings = settings_for(TANGO_MODE_GUARD);
    const tango_vec3 fast_mps = {8, 0, 0};
    for (int pauses = 0; pauses < 2; pauses++) {
        toy_start(&flight, &settings, 20, fast_mps);
        flight.omits_velocity = true;
        toy_fly(&flight, fast_mps, 2);
        if (pauses) {
            flight.t_s += 0.6;
            flight.p_m.x += 0.6 * fast_mps.x;
            flight.age_s = -0.6; /* the step before the first new frame is of the old time */
        }
        for (int i = 0; i < 40; i++) {
            flight.silent = !pauses && i < 12;
            toy_step(&flight, fast_mps, NULL);
            flight.age_s = 0;
            assert_vec3_near(command_mps(), fast_mps, 1e-9);
        }
    }
}

static void a_bad_pose_does_not_break_the_ramp_in_either_axes(void **state) {
    (void)state;
    static test_scene s;
    for (int axes = TANGO_AXES_BODY; axes <= TANGO_AXES_WORLD; axes++) {
        rng r = rng_seeded(1, 0);
        scene_make(&s, &r, 1, 0);
        const tango_settings settings = settings_for(TANGO_MODE_GUARD);
        unsigned char memory[4096];
        tango_filter *filter = NULL;
        assert_int_equal(tango_filter_init(memory, sizeof memory, 1, &settings, &filter), TANGO_OK);
        tango_result out = {0};
        for (int i = 0; i < 20; i++) {
            s.poses[0] = (tango_pose){
                0.05 * i, {i % 5 == 3 ? NAN : 0, 0, 60}, quat_exp(vec3(0, 0, 2)), STILL, true};
            const tango_request request = {0.05 * i, {8, 0, 0}, .axes = (tango_axes)axes};
            assert_int_equal(tango_filter_step(filter, &s.window, &request, &out), TANGO_OK);
            assert_vec3_near(axes == TANGO_AXES_BODY ? out.v_body_mps : out.v_world_mps,
                             vec3(2 + 0.125 * i, 0, 0), 1e-9);
        }
    }
}

static void repeat_step(void) {
    const tango_request request = {flight.t_s, STILL, .axes = TANGO_AXES_WORLD};
    tango_result first;
    tango_result second;
    assert_int_equal(tango_control_step(flight.control, &request, &first), TANGO_OK);
    assert_int_equal(tango_control_step(flight.control, &request, &second), TANGO_OK);
    assert_vec3_near(second.v_world_mps, first.v_world_mps, 1e-12);
}

static void a_hold_keeps_its_centre_over_repeats_and_gaps(void **state) {
    (void)state;
    for (int kind = 0; kind < 4; kind++) {
        tango_settings settings = settings_for(TANGO_MODE_GUARD);
        settings.threshold = kind & 1;
        settings.hold_radius_m = 3;
        toy_start(&flight, &settings, 60, STILL);
        for (int i = 1; i < 6000; i++) {
            flight.silent = kind & 2 && i % 100 >= 88;
            if (!(kind & 2) && i % 100 == 0) {
                repeat_step();
            }
            toy_step(&flight, STILL, NULL);
            assert_between(vec3_norm(vec3_level(flight.p_m)), 0, 3.05);
        }
        assert_true(flight.flown_m > 50);
    }
}

static void a_jump_moves_the_centre_with_it(void **state) {
    (void)state;
    for (int gap = 0; gap < 2; gap++) {
        tango_settings settings = settings_for(TANGO_MODE_GUARD);
        toy_start(&flight, &settings, 40, STILL);
        toy_fly(&flight, STILL, 1);
        flight.silent = true;
        toy_fly(&flight, STILL, gap ? 0.6 : 0);
        flight.silent = false;
        flight.p_m.x += 8;
        for (int i = 0; i < 1200; i++) {
            toy_step(&flight, STILL, NULL);
            assert_between(vec3_distance(flight.p_m, vec3(8, 0, 40)), 0, 2.5);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_gap_without_velocities_does_not_brake),
        cmocka_unit_test(a_bad_pose_does_not_break_the_ramp_in_either_axes),
        cmocka_unit_test(a_hold_keeps_its_centre_over_repeats_and_gaps),
        cmocka_unit_test(a_jump_moves_the_centre_with_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
