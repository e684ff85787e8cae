#include "base/array.h"
#include "estimator/start/hop.h"
#include "unit.h"

static void it_starts_under_running_rotors_and_takes_off(void **unused) {
    (void)unused;
    const double heights_m[] = {0.04, 0.3};
    for (size_t i = 0; i < COUNT_OF(heights_m); i++) {
        const hop plan = {.height_m = heights_m[i],
                          .ramps = {{3, 2, {0, 0, 1.5}}},
                          .duration_s = 7,
                          .rough = true,
                          .track_life_s = 3};
        const hop_result r = hop_fly(&plan, i);
        assert_between(r.started_s, 0.9, 1.1);
        assert_between(r.worst_error_m, 0, 0.2);
        assert_int_equal(r.resets, 0);
    }
}

static void it_keeps_its_place_and_heading_through_a_long_wait(void **unused) {
    (void)unused;
    const hop plan = {.height_m = 0.1, .duration_s = 20, .rough = true};
    const hop_result r = hop_fly(&plan, 2);
    assert_between(r.worst_error_m, 0, 0.05);
    assert_between(r.final_heading_error_rad, 0, 0.008);
}

static void a_gentle_start_is_not_taken_for_rest(void **unused) {
    (void)unused;
    const hop plans[] = {
        {.height_m = 3, .ramps = {{0, 5, {0, 0, 2.5}}}, .duration_s = 6, .given = true},
        {.height_m = 3, .ramps = {{2, 5, {0, 0, 1}}}, .duration_s = 7},
        {.height_m = 120, .ramps = {{4, 4, {3, 0, 0}}}, .duration_s = 8, .given = true},
        {.height_m = 120, .ramps = {{4, 6, {1, 0, 0}}}, .duration_s = 8}};
    for (size_t i = 0; i < COUNT_OF(plans); i++) {
        const hop_result r = hop_fly(&plans[i], i);
        assert_between(r.final_velocity_error_mps, 0, 0.06);
        assert_between(r.final_error_m, 0, 0.15);
        assert_int_equal(r.resets, 0);
    }
}

static void steady_motion_is_not_taken_for_rest(void **unused) {
    (void)unused;
    const hop plans[] = {
        {.height_m = 120, .v_first_mps = {0.3, 0, 0}, .duration_s = 2.5},
        {.height_m = 120, .v_first_mps = {0, 0, 0.5}, .duration_s = 2.5},
        /* The tracks of the first frame end up in the image's centre, where they hardly move. */
        {.height_m = 0.1, .v_first_mps = {0, 0, 2.5}, .duration_s = 5}};
    for (size_t i = 0; i < COUNT_OF(plans); i++) {
        assert_true(isinf(hop_fly(&plans[i], i).started_s));
    }
}

static void it_starts_on_blank_ground_and_coasts_up_to_the_texture(void **unused) {
    (void)unused;
    const hop plan = {.height_m = 0.2,
                      .ramps = {{3, 1, {0, 0, 2.5}}, {6, 2, {0, 0, -2.5}}},
                      .duration_s = 9,
                      .rough = true,
                      .blank_m = 3,
                      .track_life_s = 5};
    const hop_result r = hop_fly(&plan, 3);
    assert_between(r.started_s, 4.6, 5.4); /* the texture appears at 4.6 s */
    assert_between(r.first_velocity_error_mps, 0, 0.15);
    assert_between(r.worst_error_m, 0, 0.5);
    assert_between(r.final_velocity_error_mps, 0, 0.1);
    assert_int_equal(r.resets, 0);
}

static void leaving_blank_ground_at_once_gives_a_late_start(void **unused) {
    (void)unused;
    const hop plan = {.height_m = 0.2,
                      .ramps = {{0.3, 1, {0, 0, 2.5}}, {5, 2, {0, 0, -2.5}}},
                      .duration_s = 8,
                      .rough = true,
                      .blank_m = 3,
                      .track_life_s = 5};
    const hop_result r = hop_fly(&plan, 3);
    assert_between(r.started_s, 5, 7.5);
    assert_between(r.first_velocity_error_mps, 0, 0.25);
    assert_between(r.final_velocity_error_mps, 0, 0.1);
}

static void it_starts_in_motion_high_above_the_ground(void **unused) {
    (void)unused;
    const hop plan = {.height_m = 60,
                      .v_first_mps = {0, 0, 2.5},
                      .ramps = {{1.5, 2.5, {0, 0, -2.5}}},
                      .duration_s = 5};
    const hop_result r = hop_fly(&plan, 4);
    assert_between(r.started_s, 2, 5);
    assert_between(r.first_velocity_error_mps, 0, 0.25);
}

static void it_stays_where_it_has_landed(void **unused) {
    (void)unused;
    hop plan = {.height_m = 0.1,
                .ramps = {{1.5, 1, {0, 0, 1}}, {3, 2, {0, 0, -2}}, {5.9, 0.2, {0, 0, 1}}},
                .duration_s = 16,
                .rough = true,
                .track_life_s = 1,
                .glitch_s = 6.05,
                .glitch_mps = {0.1, 0, 0.3}};
    const hop_result seen = hop_fly(&plan, 5);
    assert_between(seen.final_error_m, 0, 0.3);
    assert_between(seen.final_velocity_error_mps, 0, 0.03);

    plan.given = true;
    plan.rough = false;
    plan.blank_m = 0.5;
    plan.glitch_mps = vec3(0, 0, 0);
    const hop_result blind = hop_fly(&plan, 6);
    assert_between(blind.final_error_m, 0, 0.1);
    assert_between(blind.final_velocity_error_mps, 0, 0.03);
}

static void it_recovers_when_the_tracks_contradict_it(void **unused) {
    (void)unused;
    const hop plan = {.height_m = 10,
                      .v_first_mps = {2, 0, 0},
                      .ramps = {{4, 2, {0, 2, 0}}, {6, 2, {-2, 0, 0}}},
                      .duration_s = 9,
                      .given = true,
                      .track_life_s = 5,
                      .glitch_s = 2,
                      .glitch_mps = {0, 3, 1}};
    for (uint64_t seed = 207; seed < 400; seed += 100) {
        const hop_result r = hop_fly(&plan, seed);
        assert_between(r.final_velocity_error_mps, 0, 0.1);
        assert_between(r.worst_error_m, 0, 15);
        assert_int_equal(r.resets, 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_starts_under_running_rotors_and_takes_off),
        cmocka_unit_test(it_keeps_its_place_and_heading_through_a_long_wait),
        cmocka_unit_test(a_gentle_start_is_not_taken_for_rest),
        cmocka_unit_test(steady_motion_is_not_taken_for_rest),
        cmocka_unit_test(it_starts_on_blank_ground_and_coasts_up_to_the_texture),
        cmocka_unit_test(leaving_blank_ground_at_once_gives_a_late_start),
        cmocka_unit_test(it_starts_in_motion_high_above_the_ground),
        cmocka_unit_test(it_stays_where_it_has_landed),
        cmocka_unit_test(it_recovers_when_the_tracks_contradict_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
