#include "estimator/trial_checks.h"

static size_t frames, keyframes, frames_with_tests;

static void count(const estimator_output *out) {
    if (out->state.t_s > 4) {
        frames++;
        keyframes += out->keyframe;
        frames_with_tests += out->tested > 0;
        assert_true(out->keyframe || out->triangulated == 0);
    }
}

static void spacing_gives_the_parallax_that_height_takes(void **unused) {
    (void)unused;
    trial t = trial_default(1);
    t.height_m = 120;
    t.weave = 0;
    assert_true(flown(&t).persistent == 0);
    t.interval_s = 0.2;
    t.on_frame = count;
    const trial_result spaced = flown(&t);
    assert_between(spaced.persistent, 30, 50);
    assert_between(spaced.ate_m, 0, 0.1);
    assert_int_equal(frames, 6 * keyframes);
    assert_int_equal(frames_with_tests, frames);
}

static void any_window_and_rate_can_be_spaced(void **unused) {
    (void)unused;
    const char *const keys[] = {"camera.rate=10", "camera.rate=100", "estimator.calibrate=true"};
    const int windows[] = {3, 11, 63};
    const double intervals_s[] = {0.4, 0.15, 0.05};
    for (int i = 0; i < 3; i++) {
        trial t = trial_default(2);
        t.keys = keys[i];
        t.window = windows[i];
        t.interval_s = intervals_s[i];
        t.duration_s = 5;
        const trial_result r = flown(&t);
        assert_in_range(r.output.persistent_count, 25, 50);
        assert_between(r.ate_m, 0, 0.08);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spacing_gives_the_parallax_that_height_takes),
        cmocka_unit_test(any_window_and_rate_can_be_spaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
