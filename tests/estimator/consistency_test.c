#include "estimator/trial.h"
#include "unit.h"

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

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(errors_are_as_large_as_claimed)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
