/* Both sides of the witness check, over speeds, directions and rates that the closed-loop tests do
 * not fly. The vehicle gathers speed for a while, and then its estimate may begin to drift. */
#include "unit.h"

#include "base/array.h"
#include "flight/supervisor/witness_check.h"
#include "math/rotation.h"

static const double STEP_S = 0.05;
static const double FAULT_S = 10;
static const double STOPPING_S = 1; /* for which the drift goes on after a stop */

typedef struct {
    double speed_mps;
    tango_vec3 drift_mps;
    double wander_m, wander_period_s;
    double compass_rad, compass_swing_rad;
    double gps_sink_mps; /* an error of its height, which its barometer does not share */
    double height_m;     /* 30 if zero */
    double climb_mps;    /* until 60 s */
    double tilt_rad;     /* of the estimator's world, about its start, across the way of flight */
    double scale_error;  /* of the estimate's climb */
    double corrected_s;  /* when the estimate sheds those two errors, in 1.5 s */
    double turn_s;       /* when the vehicle turns by a right angle, in 3 s; never if zero */
    double duration_s;
} trial;

static tango_vec3 true_position_m(const trial *c, double t_s) {
    const double ramp_s = c->speed_mps / 2.5;
    const double flown_s = fmax(t_s - 1, 0);
    return vec3(flown_s < ramp_s ? 1.25 * square(flown_s) : c->speed_mps * (flown_s - ramp_s / 2),
                0, (c->height_m > 0 ? c->height_m : 30) + c->climb_mps * fmin(t_s, 60));
}

static tango_vec3 true_velocity_mps(const trial *c, double t_s) {
    return vec3(clamp(2.5 * (t_s - 1), 0, c->speed_mps), 0, t_s < 60 ? c->climb_mps : 0);
}

static double true_yaw_rad(const trial *c, double t_s) {
    return c->turn_s > 0 ? PI / 2 * clamp((t_s - c->turn_s) / 3, 0, 1) : 0;
}

static tango_vec3 estimated_position_m(const trial *c, double t_s) {
    const double left = 1 - clamp((t_s - c->corrected_s) / 1.5, 0, 1);
    const tango_vec3 start_m = true_position_m(c, 0);
    tango_vec3 moved_m = vec3_sub(true_position_m(c, t_s), start_m);
    moved_m.z *= 1 + left * c->scale_error;
    moved_m = quat_rotate(quat_exp(vec3(0, left * c->tilt_rad, 0)), moved_m);
    return vec3_add_scaled(vec3_add(start_m, moved_m), c->drift_mps, fmax(t_s - FAULT_S, 0));
}

/* 0.1 s late, and with 1 % of scale. */
static witness_reading witnessed(const trial *c, double t_s) {
    const double phase_rad = 2 * PI * t_s / c->wander_period_s;
    const tango_vec3 wander =
        vec3(0.6 * sin(phase_rad), 0.8 * sin(phase_rad), 0.4 * cos(phase_rad));
    witness_reading reading = {
        .has_position = true,
        .has_velocity = true,
        .has_attitude = true,
        .has_rate = true,
        .p_local_m =
            vec3_add_scaled(vec3_scale(true_position_m(c, t_s - 0.1), 1.01), wander, c->wander_m),
        .rate_body_radps.z = 10 * (true_yaw_rad(c, t_s - 0.05) - true_yaw_rad(c, t_s - 0.15)),
        .v_local_mps = true_velocity_mps(c, t_s - 0.1),
        .q_local_body = quat_from_yaw(true_yaw_rad(c, t_s - 0.1) + c->compass_rad +
                                      c->compass_swing_rad * sin(phase_rad))};
    reading.has_pressure_height = c->gps_sink_mps > 0;
    reading.pressure_height_m = reading.p_local_m.z;
    reading.p_local_m.z -= c->gps_sink_mps * t_s;
    return reading;
}

/* When it fails, in seconds from the start; infinite if it never does. */
static double failure_s(const trial *c) {
    static witness_check check;
    check = (witness_check){0};
    witness w = witness_start();
    const witness_limits limits = {3.2, 1.5, 0};
    const double heading_rad = 2;
    for (int k = 0; k * STEP_S < c->duration_s; k++) {
        const double t_s = k * STEP_S;
        const witness_reading reading = witnessed(c, t_s);
        witness_add(&w, &reading, t_s);
        const tango_pose pose = {.t_s = t_s,
                                 .p_world_m =
                                     vec3_rotate_z(estimated_position_m(c, t_s), heading_rad),
                                 .q_world_body = quat_from_yaw(heading_rad + true_yaw_rad(c, t_s))};
        const tango_vec3 v_mps = vec3_rotate_z(true_velocity_mps(c, t_s), heading_rad);
        if (witness_check_add(&check, &w, &limits, &pose, v_mps, t_s)) {
            return t_s;
        }
    }
    return INFINITY;
}

static double error_at_rest_m(double speed_mps, tango_vec3 drift_mps) {
    const trial c = {.speed_mps = speed_mps,
                     .drift_mps = drift_mps,
                     .wander_period_s = 1,
                     .compass_rad = 2 * PI / 180,
                     .duration_s = 90};
    const double failed_s = failure_s(&c);
    assert_true(failed_s > FAULT_S);
    return vec3_norm(drift_mps) * (failed_s - FAULT_S + STOPPING_S);
}

static void a_drift_is_stopped_within_5_m_across_and_2_m_below(void **state) {
    (void)state;
    const double speeds_mps[] = {0, 1, 3, 8};
    for (size_t i = 0; i < COUNT_OF(speeds_mps); i++) {
        for (int eighth = 0; eighth < 8; eighth++) {
            const tango_vec3 drift_mps = vec3_rotate_z(vec3(1, 0, 0), eighth * PI / 4);
            assert_between(error_at_rest_m(speeds_mps[i], drift_mps), 2, 5);
            assert_between(error_at_rest_m(speeds_mps[i], vec3_scale(drift_mps, 2)), 2, 5);
        }
        assert_between(error_at_rest_m(speeds_mps[i], vec3(0, 0, 0.5)), 1, 2);
        assert_between(error_at_rest_m(speeds_mps[i], vec3(0, 0, 1)), 1, 2);
        assert_between(error_at_rest_m(speeds_mps[i], vec3(0, 0, -0.5)), 2, 5);
    }
}

static void so_is_a_slow_one_in_a_hover(void **state) {
    (void)state;
    assert_between(error_at_rest_m(0, vec3(0.1, 0, 0)), 2, 5);
    assert_between(error_at_rest_m(0, vec3(0, 0, 0.05)), 1, 2);
}

static void and_as_soon_high_up(void **state) {
    (void)state;
    trial c = {.speed_mps = 3, .drift_mps.z = 0.5, .wander_period_s = 1, .duration_s = 30};
    const double low_s = failure_s(&c);
    c.height_m = 120;
    assert_between(low_s, FAULT_S, FAULT_S + 3);
    assert_near(failure_s(&c), low_s, 1e-9);
}

static void a_tilt_may_be_corrected_in_the_first_turn_and_only_there(void **state) {
    (void)state;
    const trial flights[] = {{.speed_mps = 2.5, .tilt_rad = 0.02},
                             {.speed_mps = 2.5, .tilt_rad = -0.02},
                             {.climb_mps = 2, .tilt_rad = 0.02}};
    for (size_t i = 0; i < COUNT_OF(flights); i++) {
        trial c = flights[i];
        c.wander_period_s = 1;
        c.duration_s = 90;
        c.turn_s = 70;
        c.corrected_s = 70.5;
        assert_true(isinf(failure_s(&c)));
        c.turn_s = 20;
        assert_between(failure_s(&c), 70.5, 73);
    }
}

static void a_scale_may_be_corrected_as_a_descent_ends_and_only_there(void **state) {
    (void)state;
    trial c = {.height_m = 100,
               .climb_mps = -1.5,
               .scale_error = 0.015,
               .corrected_s = 60,
               .wander_period_s = 1,
               .duration_s = 90};
    assert_true(isinf(failure_s(&c)));
    c.corrected_s = 55;
    assert_between(failure_s(&c), 55, 57);
}

static void healthy_errors_stop_nothing(void **state) {
    (void)state;
    const double degree = PI / 180;
    const trial healthy[] = {
        {.gps_sink_mps = 0.1, .wander_period_s = 1},
        /* PX4 in a hover: 1.3 m, 0.75 m/s and 19 degrees. */
        {.wander_m = 1.3, .wander_period_s = 11, .compass_swing_rad = 19 * degree},
        {.speed_mps = 3, .wander_m = 1, .wander_period_s = 11, .compass_swing_rad = 19 * degree},
        {.speed_mps = 3, .wander_m = 0.5, .wander_period_s = 20, .compass_rad = 9 * degree},
        {.speed_mps = 15, .wander_m = 0.5, .wander_period_s = 7, .compass_rad = -2 * degree},
        {.speed_mps = 0.5, .wander_m = 1.5, .wander_period_s = 60, .compass_rad = 5 * degree}};
    for (size_t i = 0; i < COUNT_OF(healthy); i++) {
        trial c = healthy[i];
        c.duration_s = 150;
        assert_true(isinf(failure_s(&c)));
    }
}

static void the_pressure_height_does_not_lag_a_climb(void **state) {
    (void)state;
    witness w = witness_start();
    for (int k = 0; k <= 100; k++) {
        const witness_reading reading = {.has_pressure_height = true,
                                         .pressure_height_m = 2 * k * STEP_S};
        witness_add(&w, &reading, k * STEP_S);
    }
    assert_near(witness_pressure_height_m(&w, 2, 5.1), 10.2, 0.06);
    assert_true(isnan(witness_pressure_height_m(&w, 2, 6)));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_drift_is_stopped_within_5_m_across_and_2_m_below),
        cmocka_unit_test(so_is_a_slow_one_in_a_hover),
        cmocka_unit_test(and_as_soon_high_up),
        cmocka_unit_test(a_tilt_may_be_corrected_in_the_first_turn_and_only_there),
        cmocka_unit_test(a_scale_may_be_corrected_as_a_descent_ends_and_only_there),
        cmocka_unit_test(the_pressure_height_does_not_lag_a_climb),
        cmocka_unit_test(healthy_errors_stop_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
