#include "sim/vehicle/multicopter.h"

#include "base/imu.h"
#include "unit.h"

static const double DT_S = 1.0 / 300;

static vehicle *airborne(tango_vec3 v_mps, double wind_mps) {
    const vehicle_start start = {.p_world_m = vec3(0, 0, 30), .v_world_mps = v_mps};
    const wind air = wind_make(&(wind_setup){wind_mps, 270, NAN}, 1);
    fault f;
    vehicle *craft = multicopter_create(&start, &air, &f);
    assert_non_null(craft);
    return craft;
}

static vehicle_state state_at(vehicle *craft, int tick) {
    vehicle_state state;
    fault f;
    assert_true(craft->advance(craft, tick * DT_S, &state, &f));
    return state;
}

static void check_step(tango_vec3 from_mps, tango_vec3 to_mps, const double measured_s[3]) {
    static const double shares[3] = {0.1, 0.63, 0.9};
    vehicle *craft = airborne(from_mps, 0);
    craft->command(craft, &(vehicle_command){.v_world_mps = to_mps, .yaw_rate_radps = 0});
    const tango_vec3 step_mps = vec3_sub(to_mps, from_mps);
    int reached = 0;
    for (int tick = 1; tick < 6000; tick++) {
        const vehicle_state s = state_at(craft, tick);
        const double share =
            vec3_dot(vec3_sub(s.v_world_mps, from_mps), step_mps) / vec3_dot(step_mps, step_mps);
        if (reached < 3 && share >= shares[reached]) {
            assert_near(s.t_s, measured_s[reached], 0.1 * measured_s[reached]);
            reached++;
        }
        assert_between(share, -0.01, 1.08);
    }
    assert_int_equal(reached, 3);
    assert_vec3_near(state_at(craft, 6000).v_world_mps, to_mps, 0.01);
    craft->destroy(craft);
}

static void steps_take_as_long_as_on_arducopter(void **unused) {
    (void)unused;
    check_step(vec3(0, 0, 0), vec3(3, 0, 0), (double[]){0.5, 1.15, 1.85});
    check_step(vec3(3, 0, 0), vec3(3.5, 0, 0), (double[]){0.3, 0.75, 1.8});
    check_step(vec3(0, 0, 0), vec3(0, 0, 1), (double[]){0.35, 0.85, 1.15});
}

static void tilts_to_accelerate_and_saturates(void **unused) {
    (void)unused;
    vehicle *craft = airborne(vec3(0, 0, 0), 0);
    craft->command(craft, &(vehicle_command){.v_world_mps = vec3(0, 12, 5), .yaw_rate_radps = 0});
    const vehicle_state s = state_at(craft, 900);
    assert_between(s.a_world_mps2.y, 2.1, 2.6); /* the drag that grows takes a little */
    assert_near(s.a_world_mps2.z, 1, 0.1);
    const tango_vec3 up = quat_rotate(s.q_world_body, vec3(0, 0, 1));
    assert_between(up.y / up.z, 2.5 / GRAVITY_MPS2, 0.5);
    craft->destroy(craft);
}

static void turns_at_the_commanded_rate(void **unused) {
    (void)unused;
    vehicle *craft = airborne(vec3(0, 0, 0), 0);
    craft->command(craft, &(vehicle_command){.yaw_rate_radps = PI / 6});
    const vehicle_state s = state_at(craft, 900);
    assert_near(quat_yaw(s.q_world_body), PI / 2, 0.05);
    assert_vec3_near(s.p_world_m, vec3(0, 0, 30), 1e-6);
    craft->destroy(craft);
}

static void leans_into_the_wind_and_is_shaken_by_gusts(void **unused) {
    (void)unused;
    vehicle *craft = airborne(vec3(0, 0, 0), 8);
    double lean = 0;
    double fastest_mps = 0;
    for (int tick = 1; tick <= 9000; tick++) {
        const vehicle_state s = state_at(craft, tick);
        lean += quat_rotate(s.q_world_body, vec3(0, 0, 1)).x / 9000;
        fastest_mps = fmax(fastest_mps, vec3_norm(s.v_world_mps));
    }
    assert_between(lean, -0.35, -0.1);
    assert_between(fastest_mps, 0.1, 1.5);
    craft->destroy(craft);
}

/* Otherwise the estimator would be blamed for the simulator's errors. */
static void rates_integrate_to_the_pose(void **unused) {
    (void)unused;
    vehicle *craft = airborne(vec3(3, 0, 0), 5);
    vehicle_state before = state_at(craft, 0);
    vehicle_state sum = before;
    for (int tick = 1; tick <= 3000; tick++) {
        const double t_s = tick * DT_S;
        craft->command(craft,
                       &(vehicle_command){.v_world_mps = vec3(4 * cos(t_s), 3 * sin(2 * t_s), 1),
                                          .yaw_rate_radps = 0.5});
        const vehicle_state now = state_at(craft, tick);
        sum.a_world_mps2 = vec3_lerp(before.a_world_mps2, now.a_world_mps2, 0.5);
        sum.rate_body_radps = vec3_lerp(before.rate_body_radps, now.rate_body_radps, 0.5);
        sum = vehicle_shifted(&sum, DT_S);
        before = now;
    }
    assert_vec3_near(sum.p_world_m, before.p_world_m, 1e-4);
    assert_vec3_near(quat_log(quat_mul(quat_inverse(sum.q_world_body), before.q_world_body)),
                     vec3(0, 0, 0), 1e-8);
    craft->destroy(craft);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_take_as_long_as_on_arducopter),
        cmocka_unit_test(tilts_to_accelerate_and_saturates),
        cmocka_unit_test(turns_at_the_commanded_rate),
        cmocka_unit_test(leans_into_the_wind_and_is_shaken_by_gusts),
        cmocka_unit_test(rates_integrate_to_the_pose),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
