/* The supervisor on a made-up clock, over a vehicle whose speed the test sets. */
#include "unit.h"

#include <string.h>

#include "base/array.h"
#include "flight/supervisor/supervisor.h"
#include "math/random.h"
#include "math/rotation.h"

enum { FEATURES = 25 };
static const double STEP_S = 0.05;

typedef struct {
    supervisor *s;
    tango_settings filter;
    supervisor_settings settings;
    supervisor_input input;
    tango_pose pose;
    nominal_command nominal;
    vehicle_fix fix;
    bool no_frames, no_nominal, no_fix;
    bool measures;           /* bearings, with 2 px of noise */
    tango_vec3 camera_m;     /* where they are truly measured from */
    double true_speed_share; /* of the estimated one */
    rng noise;
} bench;

static int set_up(void **state) {
    static bench b;
    b = (bench){.filter = supervisor_filter_default(),
                .settings = supervisor_settings_default(),
                .pose = {500, {0, 0, 30}, quat_identity(), {0.3, 0, 0}, true},
                .nominal = {.v_mps = {0.3, 0, 0}},
                .fix = {.p_local_m = {0, 0, 30}},
                .camera_m = {0, 0, 30},
                .true_speed_share = 1,
                .noise = rng_seeded(1, 0)};
    b.filter.mode = TANGO_MODE_HARD;
    b.settings.ignore_witness = true; /* the fix does not follow the pose */
    fault f;
    b.s = supervisor_create(&b.filter, &b.settings, FEATURES, &f);
    *state = &b;
    return b.s ? 0 : 1;
}

static int tear_down(void **state) {
    supervisor_destroy(((bench *)*state)->s);
    return 0;
}

static void apply(bench *b) {
    fault f;
    assert_true(supervisor_configure(b->s, &b->filter, &b->settings, &f));
}

static void add_frame(bench *b) {
    tango_feature features[FEATURES];
    for (int i = 0; i < FEATURES; i++) {
        const int row = i / 5;
        const tango_vec3 p_m = vec3(8 * (i % 5 - 2), 8 * (row - 2), 0);
        features[i] = (tango_feature){.id = (uint64_t)i, .p_world_m = p_m};
        if (b->measures) {
            const tango_vec3 ray = vec3_unit(vec3_sub(p_m, b->camera_m));
            features[i].bearing_body = quat_unrotate(
                b->pose.q_world_body, vec3_add(ray, rng_normal_vec3(&b->noise, 2 / 381.0)));
        }
    }
    supervisor_add_frame(b->s, &(tango_frame){b->pose, features, FEATURES, false}, b->input.now_s);
}

static void add_fix(bench *b) {
    const witness_reading reading = {.has_position = true,
                                     .has_velocity = true,
                                     .has_attitude = true,
                                     .p_local_m = b->fix.p_local_m,
                                     .v_local_mps = b->fix.v_local_mps,
                                     .q_local_body = quat_from_yaw(b->fix.yaw_rad)};
    supervisor_add_witness(b->s, &reading, b->input.now_s);
}

static supervisor_output run(bench *b, double seconds) {
    supervisor_output out = {0};
    for (long k = lround(seconds / STEP_S); k > 0; k--) {
        const tango_vec3 v_mps = quat_rotate(b->pose.q_world_body, b->pose.v_body_mps);
        b->input.now_s += STEP_S;
        b->pose.t_s += STEP_S;
        b->pose.p_world_m = vec3_add_scaled(b->pose.p_world_m, v_mps, STEP_S);
        b->camera_m = vec3_add_scaled(b->camera_m, v_mps, STEP_S * b->true_speed_share);
        if (!b->no_frames) {
            add_frame(b);
        }
        if (!b->no_nominal) {
            supervisor_set_nominal(b->s, &b->nominal, b->input.now_s);
        }
        if (!b->no_fix) {
            add_fix(b);
        }
        out = supervisor_step(b->s, &b->input);
    }
    return out;
}

#define EXPECT(b, seconds, expected_state, expected_reason)                                        \
    do {                                                                                           \
        const supervisor_output last = run(b, seconds);                                            \
        assert_string_equal(flight_state_name(last.state), flight_state_name(expected_state));     \
        assert_string_equal(flight_reason_text(last.reason), flight_reason_text(expected_reason)); \
    } while (0)

static void hand_back_and_over(bench *b) {
    b->input.handover = HANDOVER_PILOT;
    run(b, STEP_S);
    b->input.handover = HANDOVER_OURS;
}

static void stale_frames_brake_then_fall_silent_until_handed_over_again(void **state) {
    bench *b = *state;
    b->no_frames = true;
    EXPECT(b, 1, FLIGHT_WAITING, REASON_STALE_FRAMES);
    b->no_frames = false;
    EXPECT(b, 1, FLIGHT_FILTERING, REASON_NONE);
    b->no_frames = true;
    EXPECT(b, 0.45, FLIGHT_FILTERING, REASON_NONE);
    EXPECT(b, 0.1, FLIGHT_BRAKING, REASON_STALE_FRAMES);
    EXPECT(b, 2.9, FLIGHT_BRAKING, REASON_STALE_FRAMES);
    EXPECT(b, 0.2, FLIGHT_SILENT, REASON_STALE_FRAMES);
    b->no_frames = false;
    EXPECT(b, 5, FLIGHT_SILENT, REASON_STALE_FRAMES);
    hand_back_and_over(b);
    EXPECT(b, STEP_S, FLIGHT_FILTERING, REASON_NONE);
}

static void input_that_returns_while_braking_or_with_resume_flies_on(void **state) {
    bench *b = *state;
    run(b, 1);
    b->nominal.yaw_rate_radps = NAN;
    EXPECT(b, STEP_S, FLIGHT_BRAKING, REASON_BAD_NOMINAL);
    b->nominal.yaw_rate_radps = 0;
    EXPECT(b, 0.4, FLIGHT_BRAKING, REASON_BAD_NOMINAL);
    EXPECT(b, 0.2, FLIGHT_FILTERING, REASON_NONE);

    b->settings.resume = true;
    apply(b);
    b->no_nominal = true;
    EXPECT(b, 4, FLIGHT_SILENT, REASON_STALE_NOMINAL);
    b->no_nominal = false;
    EXPECT(b, 0.6, FLIGHT_FILTERING, REASON_NONE);
}

static void a_frozen_estimator_is_stale(void **state) {
    bench *b = *state;
    run(b, 1);
    b->no_frames = true;
    const tango_frame frozen = {.pose = b->pose};
    for (int k = 0; k < 12; k++) {
        assert_false(supervisor_add_frame(b->s, &frozen, b->input.now_s));
        run(b, STEP_S);
    }
    EXPECT(b, STEP_S, FLIGHT_BRAKING, REASON_STALE_FRAMES);
}

static void every_kind_of_jump_stops_and_neither_resume_nor_a_lost_link_ends_that(void **state) {
    bench *b = *state;
    b->settings.resume = true;
    apply(b);
    for (uint32_t kind = 0; kind < 4; kind++) {
        EXPECT(b, 1, FLIGHT_FILTERING, REASON_NONE);
        b->pose.p_world_m.y += kind == 0 ? 1.5 : 0;
        b->pose.q_world_body = quat_mul(quat_from_yaw(kind == 1 ? 1 : 0), b->pose.q_world_body);
        b->pose.t_s -= kind == 2 ? 100 : 0;
        if (kind == 3) {
            supervisor_note_jump(b->s);
        }
        EXPECT(b, 2, FLIGHT_BRAKING, REASON_JUMP);
        assert_int_equal(supervisor_jumps(b->s), kind + 1);
        b->input.handover = HANDOVER_UNKNOWN;
        assert_false(run(b, 1).send);
        b->input.handover = HANDOVER_OURS;
        EXPECT(b, 4, FLIGHT_SILENT, REASON_JUMP);
        hand_back_and_over(b);
    }
}

static void fast_flight_and_quick_turns_are_no_jump(void **state) {
    bench *b = *state;
    b->pose.v_body_mps = vec3(30, 0, 0);
    for (int k = 0; k < 40; k++) {
        b->pose.q_world_body = quat_from_yaw(5 * STEP_S * k);
        EXPECT(b, STEP_S, FLIGHT_FILTERING, REASON_NONE);
    }
}

static void the_fence_allows_for_braking_and_the_bypass_only_leads_back(void **state) {
    bench *b = *state;
    b->fix = (vehicle_fix){{280, 0, 30}, {5, 0, 0}, PI / 2};
    EXPECT(b, 1, FLIGHT_FILTERING, REASON_NONE);
    b->fix.v_local_mps.x = 10;
    EXPECT(b, STEP_S, FLIGHT_BRAKING, REASON_FENCE_RADIUS);
    b->fix.v_local_mps.x = 0;
    EXPECT(b, 4, FLIGHT_SILENT, REASON_FENCE_RADIUS);

    /* The nose points north, so home is to the left. */
    b->fix.p_local_m = vec3(310, 0, 130);
    b->input.bypass = true;
    b->nominal = (nominal_command){.v_mps = {0, -2, 1}, .axes = NOMINAL_LEVEL};
    assert_vec3_near(run(b, STEP_S).v_level_mps, vec3(0, 0, 0), 0);
    b->nominal.v_mps = vec3(0, 2, -1);
    assert_vec3_near(run(b, 1.5).v_level_mps, b->nominal.v_mps, 1e-12);
}

static void a_low_floor_binds_once_above_it_and_a_high_one_always(void **state) {
    bench *b = *state;
    b->fix.p_local_m.z = 0.5;
    EXPECT(b, 1, FLIGHT_FILTERING, REASON_NONE);
    b->fix.p_local_m.z = 2;
    run(b, 1);
    b->fix.v_local_mps.z = -1;
    EXPECT(b, STEP_S, FLIGHT_BRAKING, REASON_FENCE_FLOOR);

    b->fix.v_local_mps.z = 0;
    b->settings.fence.floor_m = 10;
    apply(b);
    hand_back_and_over(b);
    EXPECT(b, STEP_S, FLIGHT_BRAKING, REASON_FENCE_FLOOR);
}

static void the_estimate_stands_in_only_until_the_first_position(void **state) {
    bench *b = *state;
    b->no_fix = true;
    b->pose.v_body_mps.x = 10;
    assert_true(run(b, 27).fence_on_estimate);
    EXPECT(b, 1, FLIGHT_BRAKING, REASON_FENCE_RADIUS);
    b->no_fix = false;
    hand_back_and_over(b);
    EXPECT(b, 1, FLIGHT_FILTERING, REASON_NONE);
    b->no_fix = true;
    EXPECT(b, 2.1, FLIGHT_BRAKING, REASON_NO_POSITION);
}

static void no_mode_moves_at_a_hold_or_passes_the_cap(void **state) {
    bench *b = *state;
    b->filter.max_correction_mps = 0.4;
    for (int mode = TANGO_MODE_HARD; mode <= TANGO_MODE_GUARD; mode++) {
        b->filter.mode = mode;
        apply(b);
        b->nominal = (nominal_command){.v_mps = {0.3, 0, 0}};
        const supervisor_output out = run(b, 2);
        assert_between(vec3_distance(out.v_world_mps, b->nominal.v_mps), 0.2, 0.4 + 1e-9);
        b->nominal.v_mps = vec3(0, 0, 0);
        assert_vec3_near(run(b, 0.5).v_level_mps, vec3(0, 0, 0), 0);
    }
    /* At a mission's hold the nominal command is a pull toward it. */
    b->filter.mode = TANGO_MODE_HARD;
    apply(b);
    b->nominal = (nominal_command){.v_mps = {0.5, 0, 0}, .has_path = true};
    assert_vec3_near(run(b, 1).v_world_mps, b->nominal.v_mps, 1e-12);
}

static void the_ramp_goes_on_from_the_bypass_and_starts_afresh_at_a_handover(void **state) {
    bench *b = *state;
    b->filter.mode = TANGO_MODE_GUARD;
    apply(b);
    b->nominal.v_mps = vec3(5, 0, 0);
    b->input.bypass = true;
    assert_vec3_near(run(b, 3).v_world_mps, b->nominal.v_mps, 1e-12);
    b->input.bypass = false;
    const double step_mps = b->filter.max_accel_mps2 * STEP_S;
    assert_vec3_near(run(b, STEP_S).v_world_mps, b->nominal.v_mps, step_mps);
    hand_back_and_over(b);
    const supervisor_output out = run(b, STEP_S);
    assert_vec3_near(out.v_world_mps, vec3(b->pose.v_body_mps.x + step_mps, 0, 0), 1e-3);
    assert_vec3_near(out.v_world_mps, out.result.v_world_mps, 1e-12);
}

static void unseen_motion_is_flagged_and_true_motion_in_noise_is_not(void **state) {
    bench *b = *state;
    b->measures = true;
    const double speeds_mps[] = {0, 0.1, 0.5, -3};
    for (size_t i = 0; i < COUNT_OF(speeds_mps); i++) {
        b->pose.v_body_mps.x = speeds_mps[i];
        for (int k = 0; k < 200; k++) {
            assert_false(run(b, STEP_S).unseen_motion);
        }
    }
    b->pose.v_body_mps.x = 2;
    b->true_speed_share = 0;
    assert_true(run(b, 1.5).unseen_motion);
    EXPECT(b, STEP_S, FLIGHT_FILTERING, REASON_NONE);
    b->settings.stop_on_unseen_motion = true;
    apply(b);
    EXPECT(b, STEP_S, FLIGHT_BRAKING, REASON_UNSEEN_MOTION);
}

static void a_bad_setting_is_named(void **state) {
    bench *b = *state;
    fault f;
    b->settings.fence.radius_m = NAN;
    assert_false(supervisor_configure(b->s, &b->filter, &b->settings, &f));
    assert_non_null(strstr(f.text, "fence_radius"));
    EXPECT(b, 1, FLIGHT_FILTERING, REASON_NONE);
}

static double wild(bench *b, double usual) {
    const double values[] = {NAN, INFINITY, 1e300, -1e160, 1e-300, 50, -3};
    const size_t pick = (size_t)rng_uniform(&b->noise, 0, 400);
    return pick < COUNT_OF(values) ? values[pick] : usual;
}

static void no_input_gives_a_command_that_is_unbounded_or_not_ours_to_send(void **state) {
    bench *b = *state;
    int flown = 0;
    for (int k = 0; k < 20000; k++) {
        if (k % 50 == 0) {
            b->filter.mode = k / 50 % 4;
            b->settings.pass_through = k % 150 == 0;
            b->input.bypass = k % 350 == 0;
            apply(b);
        }
        b->input.handover = k % 25 < 23 ? HANDOVER_OURS : (handover)(k % 25 - 22);
        b->pose.t_s = wild(b, b->input.now_s);
        b->pose.p_world_m = vec3(wild(b, 0), 0, wild(b, 30));
        b->pose.q_world_body = quat(wild(b, 0.1), 0, 0.3, wild(b, 0.9));
        b->pose.v_body_mps = vec3(wild(b, 0.2), 0, 0);
        b->nominal = (nominal_command){
            .v_mps = vec3_add(rng_normal_vec3(&b->noise, 5), vec3(wild(b, 0), 0, 0)),
            .axes = (nominal_axes)(k % 3),
            .yaw_rate_radps = wild(b, 0.1)};
        b->fix = (vehicle_fix){{wild(b, 0), 0, 30}, {0, 0, wild(b, 0)}, wild(b, 0)};
        const supervisor_output out = run(b, STEP_S);
        const bool flies = out.send && out.state != FLIGHT_BRAKING;
        assert_between(vec3_norm(out.v_level_mps), 0, flies ? b->filter.max_speed_mps + 1e-9 : 0);
        assert_near(vec3_norm(out.v_body_mps), vec3_norm(out.v_world_mps), 1e-9);
        assert_between(fabs(out.yaw_rate_radps), 0, flies ? 2 * PI : 0);
        assert_true(b->input.handover == HANDOVER_OURS || !out.send);
        flown += flies;
    }
    assert_in_range(flown, 4000, 18000);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(stale_frames_brake_then_fall_silent_until_handed_over_again),
        TEST(input_that_returns_while_braking_or_with_resume_flies_on),
        TEST(a_frozen_estimator_is_stale),
        TEST(every_kind_of_jump_stops_and_neither_resume_nor_a_lost_link_ends_that),
        TEST(fast_flight_and_quick_turns_are_no_jump),
        TEST(the_fence_allows_for_braking_and_the_bypass_only_leads_back),
        TEST(a_low_floor_binds_once_above_it_and_a_high_one_always),
        TEST(the_estimate_stands_in_only_until_the_first_position),
        TEST(no_mode_moves_at_a_hold_or_passes_the_cap),
        TEST(the_ramp_goes_on_from_the_bypass_and_starts_afresh_at_a_handover),
        TEST(unseen_motion_is_flagged_and_true_motion_in_noise_is_not),
        TEST(a_bad_setting_is_named),
        TEST(no_input_gives_a_command_that_is_unbounded_or_not_ours_to_send)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
