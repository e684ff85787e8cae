#include "estimator/trial_checks.h"

static void errors_are_as_large_as_claimed(void **unused) {
    (void)unused;
    enum { SEEDS = 12 };
    double rotation = 0;
    double position = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        trial t = trial_default(seed);
        t.duration_s = 5;
        t.uncertain_start = true;
        trial_result result;
        fault f;
        assert_true(trial_fly(&t, &result, &f));
        rotation += result.nees_rotation / SEEDS;
        position += result.nees_position / SEEDS;
        /* A filter that learns its heading from nothing would claim less than it began with. */
        assert_between(result.heading_sigma_rad, NAV_FRAME_SIGMA, 1);
    }
    /* The 99 % interval of the mean of 12 draws with three degrees of freedom. */
    assert_between(rotation, 1.49, 5.13);
    assert_between(position, 1.49, 5.13);
}

static void so_they_are_on_the_field_rig_in_gusts(void **unused) {
    (void)unused;
    enum { SEEDS = 8 };
    double position = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        trial t = trial_default(seed);
        t.keys = "rig=field estimator.calibrate=true";
        t.wind_mps = 6;
        t.interval_s = 0.1;
        t.uncertain_start = true;
        position += flown(&t).nees_position / SEEDS;
    }
    assert_between(position, 1.5, 5);
}

/* Nothing shows the slope of a straight flight, but a rolling shutter once seemed to. */
static void a_rolling_shutter_does_not_measure_the_height(void **unused) {
    (void)unused;
    double sigma_m[2];
    for (int rolls = 0; rolls < 2; rolls++) {
        trial t = trial_default(1);
        t.keys =
            rolls ? "camera.readout=0.02 estimator.calibrate=true" : "estimator.calibrate=true";
        t.weave = 0;
        t.height_m = 5;
        t.speed_mps = 5;
        sigma_m[rolls] = sqrt(flown(&t).output.pose_covariance[5][5]);
    }
    assert_near(sigma_m[1] / sigma_m[0], 1, 0.2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_are_as_large_as_claimed),
        cmocka_unit_test(so_they_are_on_the_field_rig_in_gusts),
        cmocka_unit_test(a_rolling_shutter_does_not_measure_the_height),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
