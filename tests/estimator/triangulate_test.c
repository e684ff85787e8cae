#include "estimator/filter/triangulate.h"

#include "estimator/lens.h"
#include "math/chi_square.h"
#include "unit.h"

enum { POSES = 11 };

static estimator_config gates(void) {
    const camera_model camera = test_camera();
    return estimator_config_default(&camera);
}

/* Sees a point on the z axis from evenly spaced places, of which the last is the origin. The poses
 * are given `sign` times the travel that the pixels show. */
static triangulation_status place(const estimator_config *config, double range_m,
                                  tango_vec3 travel_m, double sign) {
    const camera_model *camera = &config->camera;
    const tango_vec3 p_m = vec3_add(camera->p_body_camera_m, vec3(0, 0, range_m));
    window_pose poses[POSES];
    observation observations[POSES];
    observation_list list = {.count = POSES};
    for (int k = 0; k < POSES; k++) {
        const tango_vec3 from_m = vec3_scale(travel_m, k / (POSES - 1.0) - 1);
        pixel at;
        assert_true(camera_project(
            camera, quat_unrotate(camera->q_body_camera, vec3_sub(vec3(0, 0, range_m), from_m)),
            &at));
        assert_true(observation_from_pixel(camera, at, &observations[k]));
        poses[k] = window_pose_at(quat_identity(), vec3_scale(from_m, sign), camera);
        list.poses[k] = &poses[k];
        list.observations[k] = &observations[k];
    }
    triangulation fit;
    const triangulation_status status = triangulate(&list, config, 1, &fit);
    if (status == TRIANGULATED) {
        assert_vec3_near(landmark_in_world(fit.point, &poses[POSES - 1]), p_m, 1e-6);
        assert_near(fit.cost, 0, 1e-12);
    }
    return status;
}

static void range_is_limited_only_on_request(void **unused) {
    (void)unused;
    estimator_config config = gates();
    assert_int_equal(place(&config, 1000, vec3(50, 0, 0), 1), TRIANGULATED);
    config.max_range_m = 200;
    assert_int_equal(place(&config, 199.9, vec3(10, 0, 0), 1), TRIANGULATED);
    assert_int_equal(place(&config, 200.1, vec3(10, 0, 0), 1), TRIANGULATION_TOO_FAR);
}

/* The condition number is one over the variance of the rays' angles, which for 11 even steps is a
 * tenth of the square of their span. */
static void condition_gate_is_at_50000(void **unused) {
    (void)unused;
    const estimator_config config = gates();
    const double limit_m = 60 * sqrt(10 / 50000.0);
    assert_int_equal(place(&config, 60, vec3(0, 1.001 * limit_m, 0), 1), TRIANGULATED);
    assert_int_equal(place(&config, 60, vec3(0, 0.999 * limit_m, 0), 1),
                     TRIANGULATION_ILL_CONDITIONED);
}

static void baseline_gate_is_at_300_and_counts_only_travel_across_the_ray(void **unused) {
    (void)unused;
    estimator_config config = gates();
    config.max_condition = 1e9;
    assert_int_equal(place(&config, 30, vec3(0.1001, 0, 1), 1), TRIANGULATED);
    assert_int_equal(place(&config, 30, vec3(0.0999, 0, 1), 1), TRIANGULATION_SHORT_BASELINE);
}

static void nothing_is_placed_at_rest_or_behind_the_camera(void **unused) {
    (void)unused;
    const estimator_config config = gates();
    assert_int_equal(place(&config, 30, vec3(0, 0, 0), 1), TRIANGULATION_ILL_CONDITIONED);
    assert_int_equal(place(&config, 30, vec3(2, 0, 0), -1), TRIANGULATION_BEHIND);
}

static void chi_square_limit_matches_the_tables(void **unused) {
    (void)unused;
    assert_near(chi_square_limit(2) / 9.210, 1, 0.01);
    assert_near(chi_square_limit(3) / 11.345, 1, 0.01);
    assert_near(chi_square_limit(21) / 38.932, 1, 0.01);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(range_is_limited_only_on_request),
        cmocka_unit_test(condition_gate_is_at_50000),
        cmocka_unit_test(baseline_gate_is_at_300_and_counts_only_travel_across_the_ray),
        cmocka_unit_test(nothing_is_placed_at_rest_or_behind_the_camera),
        cmocka_unit_test(chi_square_limit_matches_the_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
