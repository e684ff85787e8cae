#include <string.h>

#include "analysis/playback/playback_verdict.h"
#include "unit.h"

/* Of 100 s in which the estimator always called itself healthy. */
static playback_verdict verdict_of(double speed_mps, double sigma_m) {
    estimator_output out = {.started = true, .health = HEALTH_GOOD};
    out.state.v_world_mps.x = speed_mps;
    health_tally tally = {0};
    for (int second = 0; second <= 100; second++) {
        const double so_far_m = sigma_m * second / 100;
        out.pose_covariance[3][3] = so_far_m * so_far_m;
        health_tally_add(&tally, &out, second);
    }
    return playback_judge(&tally, &(intake_report){0});
}

static void the_verdict_follows_how_well_the_scale_is_known(void **unused) {
    (void)unused;
    assert_int_equal(verdict_of(10, 20).health, HEALTH_GOOD);
    assert_int_equal(verdict_of(10, 190).health, HEALTH_DEGRADED);
    assert_non_null(strstr(verdict_of(10, 190).text, "19 % of the distance"));
    assert_int_equal(verdict_of(10, 250).health, HEALTH_LOST);
}

static void a_hover_may_be_uncertain_by_more_than_it_travels(void **unused) {
    (void)unused;
    assert_int_equal(verdict_of(0, 0.3).health, HEALTH_GOOD);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_verdict_follows_how_well_the_scale_is_known),
        cmocka_unit_test(a_hover_may_be_uncertain_by_more_than_it_travels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
