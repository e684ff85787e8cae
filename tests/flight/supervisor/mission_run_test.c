#include "unit.h"

#include "flight/supervisor/mission_run.h"
#include "math/rotation.h"

/* The estimator started 25 m up and calls north its x axis. The vehicle is at the mission's
 * (10, 0, 30) and points north; the mission leads north, then east. */
static void the_command_the_path_and_the_floor_move_into_the_estimators_frame(void **state) {
    (void)state;
    const tango_pose pose = {.p_world_m = {1, 2, 5}, .q_world_body = quat_identity()};
    mission_run run = {.plan = mission_empty()};
    fault f;
    assert_true(mission_add(&run.plan, (waypoint){{10, 6, 30}, 3, 0, 0, false}, &f));
    assert_true(mission_add(&run.plan, (waypoint){{60, 6, 30}, 3, 0, 0, false}, &f));
    assert_true(mission_run_tie(&run, mission_tie_from(&pose, vec3(10, 0, 30), PI / 2), &pose, &f));

    mission_run_step(&run, &pose, 0);
    const nominal_command c = mission_run_step(&run, &pose, 0.5);
    assert_vec3_near(vec3_unit(c.v_mps), vec3(1, 0, 0), 0.01);
    assert_near(c.yaw_rate_radps, 0, 0.01);
    assert_vec3_near(c.path.p_world_m, pose.p_world_m, 1e-9);
    assert_true(c.path.ahead_count > 0);
    assert_between(c.path.ahead_world_m[c.path.ahead_count - 1].y, -50.1, -1);

    tango_settings filter = supervisor_filter_default();
    assert_near(mission_run_limits(&run, filter).floor_m, -25, 1e-9);
    filter.floor_m = 20;
    filter.ceiling_m = 40;
    assert_near(mission_run_limits(&run, filter).floor_m, -5, 1e-9);
    assert_near(mission_run_limits(&run, filter).ceiling_m, 15, 1e-9);
    mission_run_free(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_command_the_path_and_the_floor_move_into_the_estimators_frame)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
