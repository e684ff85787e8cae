/* guard beside walls and inside constraints, in a closed loop. */
#include "scene.h"
#include "toy_flight.h"
#include "unit.h"

enum { POINTS = 30, MINUTE = 1200 };
static const double HEIGHT_M = 30;
static const tango_vec3 STILL = {0, 0, 0};
static toy_flight flight;
static tango_vec3 points_m[POINTS];

/* A wall 8 m wide, round its point nearest to the vehicle, with 3 cm of noise. */
static void see_wall(rng *r, tango_vec3 toward, double distance_m) {
    const tango_vec3 foot_m =
        vec3_add_scaled(flight.p_m, toward, distance_m - vec3_dot(toward, flight.p_m));
    for (size_t i = 0; i < POINTS; i++) {
        points_m[i] = vec3_add(vec3_add_scaled(foot_m, vec3_left(toward), rng_uniform(r, -4, 4)),
                               rng_normal_vec3(r, 0.03));
    }
    flight.extras = (tango_request){.obstacles_world_m = points_m, .obstacle_count = POINTS};
}

static void start(tango_threshold threshold, tango_vec3 v_mps) {
    tango_settings settings = settings_for(TANGO_MODE_GUARD);
    settings.threshold = (int)threshold;
    toy_start(&flight, &settings, HEIGHT_M, v_mps);
}

static void a_hold_gains_its_parallax_along_a_wall_and_comes_no_nearer(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        rng r = rng_seeded(seed, 0);
        const tango_vec3 toward = vec3_rotate_z(vec3(1, 0, 0), rng_uniform(&r, -PI, PI));
        const tango_path_point hold = {.p_world_m = {0, 0, HEIGHT_M}};
        start(seed % 2 ? TANGO_THRESHOLD_FIXED : TANGO_THRESHOLD_ADAPTIVE, STILL);
        for (int i = 0; i < MINUTE; i++) {
            if (i % 10 == 0) {
                see_wall(&r, toward, 4);
            }
            /* The wall is out of sight for the second half, and must be remembered. */
            flight.extras.obstacle_count *= i < MINUTE / 2;
            const bool planned = seed % 4 < 2;
            const tango_vec3 pull_mps = vec3_scale(vec3_sub(hold.p_world_m, flight.p_m), 0.5);
            toy_step(&flight, planned ? pull_mps : STILL, planned ? &hold : NULL);
            assert_between(vec3_dot(toward, flight.p_m), -1, 0.1);
            assert_in_range(flight.feature_count, 8, TOY_FEATURES);
        }
        assert_between(flight.flown_m, 10, 200);
    }
}

static void speed_that_guard_added_is_shed_before_the_clearance(void **state) {
    (void)state;
    rng r = rng_seeded(1, 0);
    const tango_vec3 slow_mps = {0.5, 0, 0};
    start(TANGO_THRESHOLD_ADAPTIVE, slow_mps);
    double fastest_mps = 0;
    while (flight.p_m.x < 39) {
        see_wall(&r, vec3(1, 0, 0), 40);
        toy_step(&flight, slow_mps, NULL);
        fastest_mps = fmax(fastest_mps, flight.result.v_world_mps.x);
        assert_between(flight.result.v_world_mps.x, 0.4, flight.p_m.x < 35 ? 10 : 0.55);
        assert_between(flight.t_s, 0, 60);
    }
    assert_between(fastest_mps, 1, 10);
}

static void the_nominal_command_is_never_changed_for_a_wall(void **state) {
    (void)state;
    rng r = rng_seeded(2, 0);
    const tango_vec3 fast_mps = {6, 1, 0};
    start(TANGO_THRESHOLD_ADAPTIVE, fast_mps);
    while (flight.p_m.x < 39) {
        see_wall(&r, vec3(1, 0, 0), 40);
        toy_step(&flight, fast_mps, NULL);
        assert_vec3_near(flight.result.v_world_mps, fast_mps, 0);
    }
}

static void dashes_run_along_a_constraint(void **state) {
    (void)state;
    const tango_vec3 away = vec3_unit(vec3(-2, 1, 0));
    start(TANGO_THRESHOLD_ADAPTIVE, STILL);
    flight.extras =
        (tango_request){.constraints = &(tango_constraint){away, 0}, .constraint_count = 1};
    for (int i = 0; i < MINUTE; i++) {
        toy_step(&flight, STILL, NULL);
        assert_near(vec3_dot(away, flight.p_m), 0, 1e-6);
        assert_in_range(flight.feature_count, 8, TOY_FEATURES);
    }
    assert_between(flight.flown_m, 10, 100);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_hold_gains_its_parallax_along_a_wall_and_comes_no_nearer),
        cmocka_unit_test(speed_that_guard_added_is_shed_before_the_clearance),
        cmocka_unit_test(the_nominal_command_is_never_changed_for_a_wall),
        cmocka_unit_test(dashes_run_along_a_constraint)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
