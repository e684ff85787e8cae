/* The companion computer, fed by an estimator that is wrong by a known turn and shift. */
#include "sim/onboard/companion.h"

#include "onboard/perception.h"
#include "sim/set_up.h"

static const tango_vec3 SHIFT_M = {5, -7, 2};
static const autopilot_status GUIDED = {.armed = true, .in_mode = true, .landed = LANDED_IN_AIR};

/* Flies east along the path of `hover` at 3 m/s, until the control step at t_s. */
static control_outcome step_at(scenario s, double t_s, double yaw_error_rad) {
    s.filter.mode = TANGO_MODE_NOMINAL;
    s.mission.lead_in_m = 0;
    const terrain ground = terrain_make(&s.terrain, 1);
    route plan;
    fault f;
    assert_true(route_create(&plan, &s, &ground, &f));
    companion *c = companion_create(&s, &plan, NULL, &f);
    const tango_feature landmark = {.id = 1};
    control_outcome outcome = {0};
    for (int tick = 0; outcome.t_s < t_s; tick++) {
        const vehicle_state truth = {.t_s = tick / 300.0,
                                     .p_world_m = vec3(tick / 100.0, 0, 30),
                                     .v_world_mps = vec3(3, 0, 0),
                                     .q_world_body = quat_identity()};
        const nav_state estimate = {
            .t_s = truth.t_s,
            .p_world_m = vec3_add(vec3_rotate_z(truth.p_world_m, yaw_error_rad), SHIFT_M),
            .q_world_body = quat_from_yaw(yaw_error_rad),
            .v_world_mps = vec3_rotate_z(truth.v_world_mps, yaw_error_rad)};
        if (tick % 10 == 0) {
            const tango_pose pose = vehicle_pose(&truth);
            const estimate_frame frame =
                perception_frame(&(estimator_output){.state = estimate,
                                                     .persistent = &landmark,
                                                     .persistent_count = 1,
                                                     .keyframe = true});
            companion_receive(c, &frame, &pose);
        }
        if (companion_poll(c, truth.t_s)) {
            outcome = companion_step(c, &truth, GUIDED, &(witness_reading){0});
        }
    }
    companion_destroy(c);
    route_destroy(&plan);
    return outcome;
}

static void on_truth_the_filter_works_in_the_estimators_frame(void **unused) {
    (void)unused;
    const control_outcome step = step_at(SET_UP("hover", NULL), 4, PI / 2);
    assert_near(step.progress_m, 12, 1e-9);
    assert_vec3_near(step.v_nom_mps, vec3(0, 3, 0), 1e-9);
    assert_vec3_near(step.point.p_world_m, vec3_add(vec3(0, 12, 30), SHIFT_M), 1e-9);
    assert_vec3_near(step.point.tangent_world, vec3(0, 1, 0), 1e-9);
    assert_true(step.point.ahead_count > 0);
    assert_vec3_near(vec3_unit(step.point.ahead_world_m[0]), vec3(0, 1, 0), 1e-9);
    assert_vec3_near(step.out.v_level_mps, vec3(3, 0, 0), 1e-9);
}

static void on_the_estimate_its_error_steers_the_vehicle(void **unused) {
    (void)unused;
    const control_outcome step =
        step_at(SET_UP("hover", "navigate", "estimate", "estimator.delay", "0.15"), 4, 0);
    assert_near(step.progress_m, 12 + SHIFT_M.x, 1e-9);
    assert_between(step.out.v_level_mps.y, 1, 3);
    assert_between(step.out.v_level_mps.z, -1, -0.2);
}

static void frames_come_late(void **unused) {
    (void)unused;
    const scenario s = SET_UP("hover", "estimator.delay", "0.3");
    assert_int_equal(step_at(s, 0.25, 0).out.result.status, TANGO_STATUS_STALE_DATA);
    assert_int_equal(step_at(s, 0.3, 0).out.result.status, TANGO_STATUS_TOO_FEW_FEATURES);
    assert_int_equal(step_at(s, 0.6, 0).out.result.status, TANGO_STATUS_TOO_FEW_FEATURES);
    assert_int_equal(step_at(s, 0.65, 0).out.result.status, TANGO_STATUS_INACTIVE);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(on_truth_the_filter_works_in_the_estimators_frame),
        cmocka_unit_test(on_the_estimate_its_error_steers_the_vehicle),
        cmocka_unit_test(frames_come_late),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
