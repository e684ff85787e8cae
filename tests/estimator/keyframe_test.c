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

static double height_m;

static void note_height(const estimator_output *out) {
    height_m = 0;
    for (size_t i = 0; i < out->persistent_count; i++) {
        height_m += out->state.p_world_m.z - out->persistent[i].p_world_m.z;
    }
    height_m /= (double)out->persistent_count;
}

static void a_noisy_accelerometer_does_not_swell_the_scale(void **unused) {
    (void)unused;
    enum { SEEDS = 4 };
    double scale = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        trial t = trial_default(seed);
        t.keys = "imu.accel_noise=0.05";
        t.weave = 0;
        t.speed_mps = 1;
        t.interval_s = 0.2;
        t.duration_s = 25;
        t.on_frame = note_height;
        flown(&t);
        scale += height_m / t.height_m / SEEDS;
    }
    assert_near(scale, 1, 0.04); /* a plain Kalman update gives 1.06 */
}

static double newcomers, newcomer_ratios;

/* Over flat ground, a new landmark should lie as far below as the rest. */
static void note_newcomers(const estimator_output *out) {
    static bool known[1 << 16];
    note_height(out);
    for (size_t i = 0; i < out->persistent_count; i++) {
        const tango_feature *feature = &out->persistent[i];
        if (!known[feature->id] && out->state.t_s > 8) {
            newcomers++;
            newcomer_ratios += (out->state.p_world_m.z - feature->p_world_m.z) / height_m;
        }
        known[feature->id] = true;
    }
}

static void the_gates_do_not_favour_tracks_that_look_near(void **unused) {
    (void)unused;
    trial t = trial_default(1);
    t.keys = "camera.track_life=6";
    t.weave = 0;
    t.speed_mps = 0.125;
    t.interval_s = 0.2;
    t.duration_s = 40;
    t.on_frame = note_newcomers;
    flown(&t);
    assert_between(newcomers, 50, INFINITY);
    assert_near(newcomer_ratios / newcomers, 1, 0.04); /* judged by their own rays: 0.91 */
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spacing_gives_the_parallax_that_height_takes),
        cmocka_unit_test(the_gates_do_not_favour_tracks_that_look_near),
        cmocka_unit_test(a_noisy_accelerometer_does_not_swell_the_scale),
        cmocka_unit_test(any_window_and_rate_can_be_spaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
