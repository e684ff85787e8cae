/* Both sides of the witness check, over speeds, directions and rates that the closed-loop tests do
 * not fly. The vehicle gathers speed for a while, and then its estimate may begin to drift. */
#include "unit.h"

#include "base/array.h"
#include "flight/supervisor/witness_check.h"
#include "math/random.h"

static const double STEP_S = 0.05;
static const double STOPPING_S = 1;  /* for which the drift goes on after a stop */
static const double HEADING_RAD = 2; /* of the true world in the estimator's */

typedef enum { BAROMETER_LIVE, BAROMETER_NONE, BAROMETER_STUCK, BAROMETER_BLOCKED } barometer;

typedef struct {
    double speed_mps;
    double climb_mps; /* until 10 s */
    double duration_s;

    double fault_s; /* when the drift begins; at 10 s if zero */
    tango_vec3 drift_mps;
    double scale_error;

    double wander_m, wander_period_s;
    double compass_rad, compass_swing_rad;
    bool no_attitude;
    double height_sink_mps; /* an error of the autopilot's height alone */
    barometer barometer;
    double pressure_noise_m, pressure_step_m; /* it steps at 30 s */
    double turbulence_m;                      /* noise of the barometer that lasts a second */
    double tilt_rad;                          /* of the estimator's world, about its y axis */

    /* With a seed the autopilot flies on our odometry, and reports raw GPS with random errors. */
    uint64_t gps_seed;
    double gps_lost_s, gps_back_s;
} trial;

static double fault_s(const trial *c) { return c->fault_s > 0 ? c->fault_s : 10; }

static tango_vec3 true_position_m(const trial *c, double t_s) {
    const double ramp_s = c->speed_mps / 2.5;
    const double flown_s = fmax(t_s - 1, 0);
    return vec3(flown_s < ramp_s ? 1.25 * square(flown_s) : c->speed_mps * (flown_s - ramp_s / 2),
                0, 30 + c->climb_mps * fmin(t_s, 10));
}

static tango_vec3 true_velocity_mps(const trial *c, double t_s) {
    return vec3(clamp(2.5 * (t_s - 1), 0, c->speed_mps), 0, t_s < 10 ? c->climb_mps : 0);
}

static tango_vec3 estimated_position_m(const trial *c, double t_s) {
    tango_vec3 p_m = vec3_scale(true_position_m(c, t_s), 1 + c->scale_error);
    p_m.x += c->tilt_rad * p_m.z;
    return vec3_rotate_z(vec3_add_scaled(p_m, c->drift_mps, fmax(t_s - fault_s(c), 0)),
                         HEADING_RAD);
}

/* 0.1 s late, and with 1 % of scale. */
static witness_reading witnessed(const trial *c, double t_s, rng *random) {
    const double phase_rad = c->wander_period_s > 0 ? 2 * PI * t_s / c->wander_period_s : 0;
    const tango_vec3 wander =
        vec3(0.6 * sin(phase_rad), 0.8 * sin(phase_rad), 0.4 * cos(phase_rad));
    const tango_vec3 p_m = true_position_m(c, t_s - 0.1);
    witness_reading reading = {
        .has_position = true,
        .has_velocity = true,
        .has_attitude = !c->no_attitude,
        .has_rate = true,
        .has_pressure_height = c->barometer != BAROMETER_NONE,
        .p_local_m = vec3_add_scaled(vec3_scale(p_m, 1.01), wander, c->wander_m),
        .v_local_mps = true_velocity_mps(c, t_s - 0.1),
        .q_local_body = quat_from_yaw(c->compass_rad + c->compass_swing_rad * sin(phase_rad))};
    reading.p_local_m.z -= c->height_sink_mps * t_s;
    if (c->barometer != BAROMETER_STUCK) {
        reading.pressure_height_m = (c->barometer == BAROMETER_LIVE ? p_m.z : 0) +
                                    (t_s > 30 ? c->pressure_step_m : 0) +
                                    fmax(c->pressure_noise_m, 0.02) * rng_normal(random);
    }
    return reading;
}

/* At 5 Hz and 0.15 s late, with 1.5 m of wander. For its last 3 s it runs off unannounced. */
static void add_gps(const trial *c, double t_s, rng *random, tango_vec3 *wander_m,
                    witness_reading *reading) {
    const double kept = exp(-0.2 / 60);
    *wander_m =
        vec3_add_scaled(rng_normal_vec3(random, 1.06 * sqrt(1 - kept * kept)), *wander_m, kept);
    const double fading_s = c->gps_lost_s > 0 && t_s < c->gps_lost_s ? t_s - c->gps_lost_s + 3 : 0;
    const tango_vec3 pull_mps = vec3(0, fading_s > 0 ? 0.6 : 0, 0);
    reading->has_gps = true;
    reading->p_gps_local_m =
        vec3_add_scaled(vec3_add(true_position_m(c, t_s - 0.15), *wander_m), pull_mps, fading_s);
    reading->gps =
        (gps_fix){.has_fix = t_s < c->gps_lost_s || t_s >= c->gps_back_s,
                  .v_enu_mps = vec3_add(vec3_add(true_velocity_mps(c, t_s - 0.15), pull_mps),
                                        rng_normal_vec3(random, 0.08)),
                  .sigma_level_m = 1.5,
                  .sigma_up_m = 2};
}

static witness_check check;

/* When it fails, in seconds from the start; infinite if it never does. */
static double failure_s(const trial *c) {
    check = (witness_check){0};
    witness w = witness_start();
    rng random = rng_seeded(c->gps_seed, 0);
    tango_vec3 wander_m = rng_normal_vec3(&random, 1.06);
    rng air = rng_seeded(c->gps_seed, 1);
    double turbulence = 0;
    const witness_limits limits = {3.2, 1.5, c->gps_seed ? AIDED_POSITION | AIDED_HEIGHT : 0};
    for (int k = 0; k * STEP_S < c->duration_s; k++) {
        const double t_s = k * STEP_S;
        witness_reading reading = witnessed(c, t_s, &random);
        turbulence = exp(-STEP_S) * turbulence + sqrt(1 - exp(-2 * STEP_S)) * rng_normal(&air);
        reading.pressure_height_m += c->turbulence_m * turbulence;
        if (c->gps_seed && k % 4 == 0) {
            add_gps(c, t_s, &random, &wander_m, &reading);
        }
        witness_add(&w, &reading, t_s);
        const tango_pose pose = {.t_s = t_s,
                                 .p_world_m = estimated_position_m(c, t_s),
                                 .q_world_body = quat_from_yaw(HEADING_RAD)};
        const tango_vec3 v_mps = vec3_rotate_z(true_velocity_mps(c, t_s), HEADING_RAD);
        if (witness_check_add(&check, &w, &limits, &pose, v_mps, t_s)) {
            return t_s;
        }
    }
    return INFINITY;
}

static double error_at_rest_m(trial c, tango_vec3 drift_mps) {
    c.drift_mps = drift_mps;
    c.compass_rad = 2 * DEGREES;
    c.duration_s = 120;
    const double failed_s = failure_s(&c);
    assert_true(failed_s > fault_s(&c));
    return vec3_norm(drift_mps) * (failed_s - fault_s(&c) + STOPPING_S);
}

static void a_drift_is_stopped_within_5_m_across_and_2_m_below(void **state) {
    (void)state;
    const double speeds_mps[] = {0, 1, 3, 8};
    for (size_t i = 0; i < COUNT_OF(speeds_mps); i++) {
        trial c = {.speed_mps = speeds_mps[i]};
        for (int eighth = 0; eighth < 16; eighth++) {
            const tango_vec3 drift_mps = vec3_rotate_z(vec3(1, 0, 0), eighth * PI / 4);
            c.gps_seed = eighth < 8 ? 0 : (uint64_t)eighth;
            assert_between(error_at_rest_m(c, drift_mps), 2, 5);
            assert_between(error_at_rest_m(c, vec3_scale(drift_mps, 2)), 2, 5);
        }
        c.gps_seed = 0;
        for (c.barometer = BAROMETER_LIVE; c.barometer <= BAROMETER_NONE; c.barometer++) {
            assert_between(error_at_rest_m(c, vec3(0, 0, 0.5)), 1, 2);
            assert_between(error_at_rest_m(c, vec3(0, 0, 1)), 1, 2);
            assert_between(error_at_rest_m(c, vec3(0, 0, -0.5)), 2, 5);
        }
    }
}

static void so_is_a_slow_one_in_a_hover(void **state) {
    (void)state;
    assert_between(error_at_rest_m((trial){0}, vec3(0.1, 0, 0)), 2, 5);
    assert_between(error_at_rest_m((trial){0}, vec3(0, 0, 0.05)), 1, 2);
}

static void and_one_without_a_compass(void **state) {
    (void)state;
    const trial c = {.speed_mps = 3, .no_attitude = true};
    assert_between(error_at_rest_m(c, vec3(0, 1, 0)), 2, 5);
    assert_between(error_at_rest_m((trial){.no_attitude = true}, vec3(0, 1, 0)), 2, 6);
}

static void a_side_drift_just_after_the_first_acceleration_is_no_heading(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 10; seed++) {
        const trial c = {.speed_mps = 8,
                         .fault_s = 4.3,
                         .drift_mps.y = seed % 2 ? 1 : -1,
                         .gps_seed = seed / 2,
                         .duration_s = 40};
        assert_between(failure_s(&c) - c.fault_s, 1, 8);
    }
}

static void a_dead_barometer_has_no_veto(void **state) {
    (void)state;
    const tango_vec3 sinking_mps = vec3(0, 0, 0.2);
    assert_between(error_at_rest_m((trial){.barometer = BAROMETER_STUCK}, sinking_mps), 1, 2);
    const trial on_gps = {.barometer = BAROMETER_STUCK, .gps_seed = 1};
    assert_between(error_at_rest_m(on_gps, sinking_mps), 1, 3.5);

    /* The autopilot's height sinks while the estimate and the blocked barometer stay level. */
    trial blocked = {.barometer = BAROMETER_BLOCKED, .duration_s = 120, .height_sink_mps = 0.2};
    assert_between(0.2 * failure_s(&blocked), 5, 11);
    blocked.climb_mps = 2;
    blocked.height_sink_mps = 0;
    assert_true(isinf(failure_s(&blocked)));
    assert_true(check.height.pressure_is_dead);
}

static void a_barometer_that_steps_or_sticks_stops_nothing(void **state) {
    (void)state;
    const trial flights[] = {{.pressure_step_m = -3, .pressure_noise_m = 0.3},
                             {.pressure_step_m = 40},
                             {.barometer = BAROMETER_STUCK, .climb_mps = 0.5}};
    for (size_t i = 0; i < COUNT_OF(flights); i++) {
        trial c = flights[i];
        c.gps_seed = 1;
        c.gps_back_s = INFINITY;
        c.duration_s = 60;
        assert_true(isinf(failure_s(&c)));
    }
}

static void a_turbulent_barometer_alone_stops_a_sink_and_nothing_else(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 8; seed++) {
        const trial c = {.turbulence_m = 0.3,
                         .pressure_noise_m = 0.1,
                         .gps_seed = seed,
                         .gps_back_s = INFINITY,
                         .fault_s = 40,
                         .duration_s = 300};
        assert_true(isinf(failure_s(&c)));
        assert_between(error_at_rest_m(c, vec3(0, 0, 0.5)), 1, 3.5);
    }
}

static void healthy_errors_stop_nothing(void **state) {
    (void)state;
    const trial healthy[] = {
        {.height_sink_mps = 0.1},
        /* PX4 in a hover: 1.3 m, 0.75 m/s and 19 degrees. */
        {.wander_m = 1.3, .wander_period_s = 11, .compass_swing_rad = 19 * DEGREES},
        {.speed_mps = 3, .wander_m = 1, .wander_period_s = 11, .compass_swing_rad = 19 * DEGREES},
        {.speed_mps = 3, .wander_m = 0.5, .wander_period_s = 20, .compass_rad = 9 * DEGREES},
        {.speed_mps = 3, .wander_m = 0.5, .wander_period_s = 20, .compass_rad = -11 * DEGREES},
        {.speed_mps = 15, .wander_m = 0.5, .wander_period_s = 7, .compass_rad = -2 * DEGREES},
        {.speed_mps = 0.5, .wander_m = 1.5, .wander_period_s = 60, .compass_rad = 5 * DEGREES},
        {.climb_mps = 12, .tilt_rad = 2.5 * DEGREES, .gps_seed = 1},
        {.speed_mps = 8, .climb_mps = 3, .scale_error = -0.04}};
    for (size_t i = 0; i < COUNT_OF(healthy); i++) {
        trial c = healthy[i];
        c.duration_s = 150;
        assert_true(isinf(failure_s(&c)));
    }
}

static void a_long_leg_is_not_stopped_and_keeps_north_without_gps(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 12; seed++) {
        const trial c = {.speed_mps = 1 + (double)seed,
                         .compass_rad = 5 * DEGREES,
                         .pressure_noise_m = 0.3,
                         .gps_seed = seed,
                         .gps_lost_s = 500 / (1 + (double)seed),
                         .gps_back_s = INFINITY,
                         .duration_s = 2000 / (1 + (double)seed)};
        assert_true(isinf(failure_s(&c)));
        const gps_alignment a = witness_check_alignment(&check);
        const double error_m =
            level_norm(vec3_sub(a.p_local_m, true_position_m(&c, check.last.at_s)));
        assert_true(a.known && !a.current);
        assert_near(wrap_angle(a.heading_rad + HEADING_RAD), 0, 0.4 * DEGREES);
        assert_between(error_m, 0, fmin(3 * a.sigma_m, 12));
    }
}

static void gps_that_returns_is_judged_by_how_long_it_was_away(void **state) {
    (void)state;
    trial c = {.speed_mps = 8, .gps_seed = 3, .gps_lost_s = 60, .fault_s = 60, .duration_s = 330};
    c.gps_back_s = 300;
    c.drift_mps.y = 0.05; /* 12 m in 2 km */
    assert_true(isinf(failure_s(&c)));
    c.gps_back_s = 80;
    c.drift_mps.y = 0.6; /* 12 m in 160 m */
    assert_between(failure_s(&c), 80, 83);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_drift_is_stopped_within_5_m_across_and_2_m_below),
        cmocka_unit_test(so_is_a_slow_one_in_a_hover),
        cmocka_unit_test(and_one_without_a_compass),
        cmocka_unit_test(a_side_drift_just_after_the_first_acceleration_is_no_heading),
        cmocka_unit_test(a_dead_barometer_has_no_veto),
        cmocka_unit_test(a_barometer_that_steps_or_sticks_stops_nothing),
        cmocka_unit_test(a_turbulent_barometer_alone_stops_a_sink_and_nothing_else),
        cmocka_unit_test(healthy_errors_stop_nothing),
        cmocka_unit_test(a_long_leg_is_not_stopped_and_keeps_north_without_gps),
        cmocka_unit_test(gps_that_returns_is_judged_by_how_long_it_was_away)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
