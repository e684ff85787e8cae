#include "unit.h"

#include "base/array.h"
#include "math/random.h"
#include "plan/follower.h"

static const double STEP_S = 0.05;
static const double LAG_S = 0.9;
static const tango_vec3 SQUARE[] = {
    {0, 0, 60}, {100, 0, 60}, {100, 100, 60}, {0, 100, 60}, {0, 0, 60}};

/* What a filter might do to the nominal command. */
typedef struct {
    double speed_factor;
    double least_speed_mps;
    tango_vec3 start_offset_m;
} meddling;

typedef struct {
    double arrival_s, flown_m, furthest_m, largest_skip_m;
    tango_vec3 end_m;
} flight;

static path *path_through(const tango_vec3 *points, size_t count, double hold_s) {
    fault f;
    mission m = mission_empty();
    for (size_t i = 0; i < count; i++) {
        assert_true(mission_add(&m, (waypoint){points[i], 3, i == 1 ? hold_s : 0, 0, false}, &f));
    }
    path *p = path_create(&m, &f);
    assert_non_null(p);
    mission_free(&m);
    return p;
}

static flight fly(const path *p, meddling filter) {
    follower f = follower_start(p, 0);
    flight result = {.arrival_s = NAN};
    tango_vec3 at = vec3_add(path_at(p, 0).p_world_m, filter.start_offset_m);
    tango_vec3 v = vec3(0, 0, 0);
    follower_command c = {0};
    for (int step = 0; !c.finished; step++) {
        const double t_s = step * STEP_S;
        assert_between(t_s, 0, 3 * path_duration_s(p) + 60);
        const follower_command before = c;
        c = follower_step(&f, t_s, at, 0);
        assert_true(c.progress_m >= before.progress_m && c.arrived >= before.arrived);
        assert_between(vec3_norm(c.v_world_mps), 0, 3 + 1e-9);
        result.largest_skip_m = fmax(result.largest_skip_m, c.progress_m - before.progress_m);
        result.arrival_s = c.arrived && !before.arrived ? t_s : result.arrival_s;

        const double least_mps = c.arrived ? 0 : filter.least_speed_mps;
        const double speed_mps = fmax(least_mps, filter.speed_factor * vec3_norm(c.v_world_mps));
        v = vec3_lerp(v, vec3_scale(vec3_unit(c.v_world_mps), speed_mps), STEP_S / LAG_S);
        at = vec3_add_scaled(at, v, STEP_S);
        result.flown_m += vec3_norm(v) * STEP_S;
        result.furthest_m = fmax(result.furthest_m, path_distance_m(p, at));
    }
    result.end_m = at;
    return result;
}

static flight fly_through(const tango_vec3 *points, size_t count, meddling filter) {
    path *p = path_through(points, count, 0);
    const flight result = fly(p, filter);
    path_destroy(p);
    return result;
}

static void keeps_to_the_square_and_stops_at_its_end(void **state) {
    (void)state;
    const flight f = fly_through(SQUARE, COUNT_OF(SQUARE), (meddling){.speed_factor = 1});
    assert_between(f.furthest_m, 0.1, 1.5);
    assert_between(f.flown_m, 390, 404);
    assert_between(f.arrival_s, 400.0 / 3, 155);
    assert_vec3_near(f.end_m, SQUARE[4], 0.1);
}

static void follows_a_vehicle_at_twice_the_speed(void **state) {
    (void)state;
    const meddling filters[] = {{.speed_factor = 2}, {.least_speed_mps = 6}};
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        const flight f = fly_through(SQUARE, COUNT_OF(SQUARE), filters[i]);
        assert_between(f.furthest_m, 0, 6 * LAG_S);
        assert_between(f.flown_m, 385, 420);
        assert_between(f.arrival_s, 60, 85);
    }
}

static void returns_from_far_off_without_skipping_a_leg(void **state) {
    (void)state;
    const tango_vec3 offsets[] = {{0, -50, 0}, {0, 50, 0}, {-50, 0, 0}, {0, 0, 50}};
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        const flight f = fly_through(SQUARE, COUNT_OF(SQUARE), (meddling){1, 0, offsets[i]});
        assert_between(f.largest_skip_m, 0, 5);
        assert_between(f.flown_m, 400, 460);
        assert_vec3_near(f.end_m, SQUARE[4], 0.1);
    }
}

static void flies_all_of_a_path_that_crosses_or_doubles_back(void **state) {
    (void)state;
    const tango_vec3 crossing[] = {{0, 0, 9}, {40, 30, 9}, {40, 0, 9}, {0, 30, 9}, {0, 0, 9}};
    const tango_vec3 shuttle[] = {{0, 0, 9}, {40, 0, 9}, {0, 0, 9}, {40, 0, 9}, {0, 0, 9}};
    for (int factor = 1; factor <= 2; factor++) {
        const meddling filter = {.speed_factor = factor};
        assert_between(fly_through(crossing, 5, filter).flown_m, 150, 170);
        assert_between(fly_through(shuttle, 5, filter).flown_m, 150, 170);
    }
}

static void catches_up_with_a_vehicle_that_cuts_the_corner(void **state) {
    (void)state;
    path *p = path_through(SQUARE, COUNT_OF(SQUARE), 0);
    follower f = follower_start(p, 3);
    const tango_vec3 cut[] = {{0, 0, 60}, {80, 0, 60}, {100, 20, 60}, {100, 50, 60}};
    follower_command c = {0};
    for (int i = 0; i < 300; i++) {
        c = follower_step(&f, i, vec3_lerp(cut[i / 100], cut[i / 100 + 1], (i % 100) / 99.0), 0);
    }
    assert_vec3_near(c.path.p_world_m, cut[3], 1e-6);
    assert_vec3_near(c.v_world_mps, vec3(0, 3, 0), 1e-6);
    assert_between(c.yaw_rate_radps, 0.5, 0.6);
    path_destroy(p);
}

static void arrives_on_random_missions(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 150; seed++) {
        rng r = rng_seeded(seed, 0);
        tango_vec3 points[6] = {{0, 0, 50}};
        for (size_t i = 1; i < COUNT_OF(points); i++) {
            const double size_m = pow(10, rng_uniform(&r, -2.5, 1.4));
            points[i] = vec3_add(points[i - 1], rng_normal_vec3(&r, size_m));
        }
        const flight f = fly_through(points, COUNT_OF(points),
                                     (meddling){.speed_factor = rng_uniform(&r, 1, 2)});
        assert_between(f.furthest_m, 0, 4);
        assert_vec3_near(f.end_m, points[5], 0.5);
    }
}

static void holds_at_a_waypoint_and_at_a_lone_one(void **state) {
    (void)state;
    const tango_vec3 line[] = {{0, 0, 9}, {30, 0, 9}, {60, 0, 9}};
    const meddling none = {.speed_factor = 1};
    path *p = path_through(line, 3, 20);
    assert_between(fly(p, none).arrival_s - fly_through(line, 3, none).arrival_s, 20, 27);
    path_destroy(p);
    assert_vec3_near(fly_through(line, 1, (meddling){1, 0, {1, 0, 0}}).end_m, line[0], 0.1);
}

static void tells_what_lies_ahead_in_any_frame(void **state) {
    (void)state;
    const tango_vec3 corner[] = {{0, 0, 9}, {20, 0, 9}, {20, 10, 9}};
    path *p = path_through(corner, 3, 0);
    follower f = follower_start(p, 3);
    const follower_command c = follower_step(&f, 0, vec3(5, 1, 9), 0);
    const follower_command moved = follower_command_moved(c, PI / 2, vec3(1, 2, 3));
    assert_near(c.path.to_stop_m, path_length_m(p) - 5, 1e-9);
    assert_vec3_near(c.path.ahead_world_m[0], vec3(1, 0, 0), 1e-9);
    assert_vec3_near(c.path.ahead_world_m[c.path.ahead_count - 1], vec3(15, 10, 0), 1e-9);
    assert_vec3_near(moved.path.p_world_m, vec3(1, 7, 12), 1e-9);
    assert_vec3_near(moved.path.tangent_world, vec3(0, 1, 0), 1e-9);
    assert_vec3_near(moved.path.ahead_world_m[c.path.ahead_count - 1], vec3(-10, 15, 0), 1e-9);
    assert_near(moved.v_world_mps.y, c.v_world_mps.x, 1e-9);

    const follower_command lost = follower_step(&f, 1, vec3(NAN, 0, 0), 0);
    assert_vec3_near(lost.v_world_mps, vec3(0, 0, 0), 0);
    assert_near(lost.progress_m, 5, 1e-9);
    path_destroy(p);
}

/* The airframe follows its heading target like a lightly damped spring. */
static void heading_settles_after_a_corner_on_a_weak_yaw_loop(void **state) {
    (void)state;
    const double natural_radps = 2;
    const double damping = 0.25;
    path *p = path_through(SQUARE, 3, 0);
    follower f = follower_start(p, 3);
    tango_vec3 at = SQUARE[0];
    double target_rad = 0;
    double yaw_rad = 0;
    double rate_radps = 0;
    double swing_rad = 0;
    for (int step = 0; at.y < 90; step++) {
        const follower_command c = follower_step(&f, step * STEP_S, at, yaw_rad);
        at = vec3_add_scaled(at, c.v_world_mps, STEP_S);
        target_rad += c.yaw_rate_radps * STEP_S;
        rate_radps += natural_radps *
                      (natural_radps * (target_rad - yaw_rad) - 2 * damping * rate_radps) * STEP_S;
        yaw_rad += rate_radps * STEP_S;
        swing_rad = fmax(swing_rad, at.y > 50 ? fabs(yaw_rad - PI / 2) : 0);
    }
    assert_between(swing_rad * 180 / PI, 0, 0.5);
    path_destroy(p);
}

static void each_hold_has_its_turn_and_counts_down(void **state) {
    (void)state;
    fault unused;
    mission m = mission_empty();
    assert_true(mission_add(&m, (waypoint){{0, 0, 9}, 3, 5, 0.2, false}, &unused));
    assert_true(mission_add(&m, (waypoint){{20, 0, 9}, 3, 0, 0, false}, &unused));
    path *p = path_create(&m, &unused);
    follower f = follower_start(p, 0);
    assert_near(follower_step(&f, 0, vec3(0, 0, 9), 0).path.hold_left_s, 5, 0);
    const follower_command c = follower_step(&f, 1, vec3(0, 0, 9), 0);
    assert_near(c.path.hold_left_s, 4, 0);
    assert_near(c.yaw_rate_radps, 0.2, 0);
    path_destroy(p);
    mission_free(&m);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keeps_to_the_square_and_stops_at_its_end),
        cmocka_unit_test(follows_a_vehicle_at_twice_the_speed),
        cmocka_unit_test(returns_from_far_off_without_skipping_a_leg),
        cmocka_unit_test(flies_all_of_a_path_that_crosses_or_doubles_back),
        cmocka_unit_test(catches_up_with_a_vehicle_that_cuts_the_corner),
        cmocka_unit_test(arrives_on_random_missions),
        cmocka_unit_test(holds_at_a_waypoint_and_at_a_lone_one),
        cmocka_unit_test(tells_what_lies_ahead_in_any_frame),
        cmocka_unit_test(heading_settles_after_a_corner_on_a_weak_yaw_loop),
        cmocka_unit_test(each_hold_has_its_turn_and_counts_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
