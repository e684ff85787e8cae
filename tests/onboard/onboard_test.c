/* The second stage on board: its clock, and the mission with its tie. */
#include "unit.h"

#include "onboard/onboard.h"

static const double FRAME_S = 0.05;
static const autopilot_status GUIDED = {
    .linked = true, .armed = true, .in_mode = true, .landed = LANDED_IN_AIR};

typedef struct {
    onboard *onboard;
    tango_pose pose;
    uint32_t resets;
    double now_s;
    bool follows_mission;
    onboard_output out;
} bench;

/* The estimator started 25 m up and calls north its x axis. The vehicle is at the autopilot's
 * (10, 0, 30) and points north; the mission leads north, then east. */
static bench bench_with(double fence_radius_m) {
    mission plan = mission_empty();
    fault f;
    assert_true(mission_add(&plan, (waypoint){{10, 6, 30}, 3, 0, 0, false}, &f));
    assert_true(mission_add(&plan, (waypoint){{60, 6, 30}, 3, 0, 0, false}, &f));
    onboard_config config = {.filter = supervisor_filter_default(),
                             .supervisor = supervisor_settings_default(),
                             .max_features = 4,
                             .mission.plan = &plan};
    config.filter.mode = TANGO_MODE_NOMINAL;
    config.supervisor.ignore_witness = true;
    config.supervisor.fence.radius_m = fence_radius_m;
    const bench b = {.onboard = onboard_create(&config, &f),
                     .pose = {700, {1, 2, 5}, quat_identity(), .has_velocity = true},
                     .follows_mission = true};
    mission_free(&plan);
    assert_non_null(b.onboard);
    return b;
}

/* One frame, whose stamp is wrong by `error_s`, and one step. Returns whether it was taken. */
static bool tick(bench *b, double error_s) {
    b->now_s += FRAME_S;
    b->pose.t_s += FRAME_S;
    estimate_frame estimate = {.frame.pose = b->pose, .resets = b->resets};
    estimate.frame.pose.t_s += error_s;
    const bool taken = onboard_add_estimate(b->onboard, &estimate, b->now_s);
    const witness_reading reading = {.has_position = true,
                                     .has_attitude = true,
                                     .p_local_m = {10, 0, 30 + 1e-9 * b->now_s},
                                     .q_local_body = quat_from_yaw(PI / 2)};
    onboard_add_reading(b->onboard, &reading, b->now_s);
    onboard_set_nominal(b->onboard, &(nominal_command){0}, b->now_s);
    const onboard_input input = {.supervisor = {.now_s = b->now_s, .autopilot = &GUIDED},
                                 .follows_mission = b->follows_mission};
    b->out = onboard_step(b->onboard, &input);
    return taken;
}

static void fly(bench *b, int frames) {
    for (int i = 0; i < frames; i++) {
        assert_true(tick(b, 0));
    }
}

static void the_mission_is_flown_in_the_estimators_frame(void **unused) {
    (void)unused;
    bench b = bench_with(100);
    fly(&b, 10);
    const nominal_command c = b.out.nominal;
    assert_int_equal(b.out.flight.state, FLIGHT_FILTERING);
    assert_vec3_near(vec3_unit(c.v_mps), vec3(1, 0, 0), 0.01);
    assert_near(c.yaw_rate_radps, 0, 0.01);
    assert_vec3_near(c.path.p_world_m, b.pose.p_world_m, 1e-6);
    assert_true(c.path.ahead_count > 0);
    assert_between(c.path.ahead_world_m[c.path.ahead_count - 1].y, -50.1, -1);
    onboard_destroy(b.onboard);
}

static void the_heights_move_into_the_estimators_frame(void **unused) {
    (void)unused;
    mission_run run;
    fault f;
    assert_true(mission_run_init(&run, &(mission_setup){0}, &f));
    mission_run_survey(&run, (mission_tie){{1, 2, -25}, 1});
    tango_settings filter = supervisor_filter_default();
    assert_near(mission_run_limits(&run, filter).floor_m, -25, 1e-9);
    assert_near(mission_run_limits(&run, filter).ground_m, -25, 1e-9);
    filter.floor_m = 20;
    filter.ceiling_m = 40;
    assert_near(mission_run_limits(&run, filter).floor_m, -5, 1e-9);
    assert_near(mission_run_limits(&run, filter).ceiling_m, 15, 1e-9);
    mission_run_free(&run);
}

static void a_mission_that_leaves_the_fence_is_refused_however_it_is_tied(void **unused) {
    (void)unused;
    for (int surveyed = 0; surveyed < 2; surveyed++) {
        bench b = bench_with(50);
        if (surveyed) {
            onboard_set_tie(b.onboard, (mission_tie){0});
        }
        fly(&b, 10);
        assert_int_equal(b.out.mission.refusal, REASON_FENCE_RADIUS);
        assert_false(b.out.flight.send);
        onboard_destroy(b.onboard);
    }
}

static void a_jump_voids_a_surveyed_tie(void **unused) {
    (void)unused;
    bench b = bench_with(100);
    onboard_set_tie(b.onboard, (mission_tie){0});
    fly(&b, 10);
    assert_null(b.out.mission.lacking);
    b.resets++;
    fly(&b, 1);
    assert_string_equal(b.out.mission.lacking, "a jump voided the mission's tie");
    assert_int_equal(b.out.flight.reason, REASON_JUMP);
    onboard_destroy(b.onboard);
}

static void a_lone_wrong_stamp_costs_one_frame(void **unused) {
    (void)unused;
    const double errors_s[] = {0.12, 0.3, 0.48, 5, 1e9, -0.6, -500};
    for (size_t i = 0; i < sizeof errors_s / sizeof errors_s[0]; i++) {
        bench b = bench_with(100);
        b.follows_mission = false;
        fly(&b, 10);
        assert_false(tick(&b, errors_s[i]));
        fly(&b, 2);
        assert_int_equal(b.out.flight.state, FLIGHT_FILTERING);
        assert_near(b.out.flight.frame_age_s, 0, 1e-6);
        assert_near(onboard_take_odometry(b.onboard)->at_s, b.now_s, 1e-6);
        onboard_destroy(b.onboard);
    }
}

static void a_stamp_that_is_a_little_early_ages_nothing(void **unused) {
    (void)unused;
    bench b = bench_with(100);
    fly(&b, 10);
    assert_true(tick(&b, 0.04));
    fly(&b, 2);
    assert_near(b.out.flight.frame_age_s, 0, 1e-3);
    onboard_destroy(b.onboard);
}

static void a_clock_that_was_set_is_believed_after_a_few_frames(void **unused) {
    (void)unused;
    bench b = bench_with(100);
    b.follows_mission = false;
    fly(&b, 10);
    b.pose.t_s += 0.3;
    for (int i = 0; i < 3; i++) {
        assert_false(tick(&b, 0));
    }
    fly(&b, 5);
    assert_int_equal(b.out.flight.state, FLIGHT_FILTERING);
    assert_near(b.out.flight.frame_age_s, 0, 1e-3);
    onboard_destroy(b.onboard);
}

static void a_backlog_never_passes_for_fresh(void **unused) {
    (void)unused;
    bench b = bench_with(100);
    b.follows_mission = false;
    fly(&b, 10);
    for (int i = 0; i < 30; i++) {
        b.pose.t_s -= FRAME_S / 2;
        assert_true(tick(&b, 0));
    }
    assert_int_equal(b.out.flight.reason, REASON_BACKLOG);
    assert_near(b.out.flight.frame_age_s, 15 * FRAME_S, 0.01);
    onboard_destroy(b.onboard);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_mission_is_flown_in_the_estimators_frame),
        cmocka_unit_test(the_heights_move_into_the_estimators_frame),
        cmocka_unit_test(a_mission_that_leaves_the_fence_is_refused_however_it_is_tied),
        cmocka_unit_test(a_jump_voids_a_surveyed_tie),
        cmocka_unit_test(a_lone_wrong_stamp_costs_one_frame),
        cmocka_unit_test(a_stamp_that_is_a_little_early_ages_nothing),
        cmocka_unit_test(a_clock_that_was_set_is_believed_after_a_few_frames),
        cmocka_unit_test(a_backlog_never_passes_for_fresh)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
