#include "base/array.h"
#include "estimator/trial_checks.h"
#include "math/rotation.h"

static const double FAULT_S = 3;

static void negate_accelerometer(imu_sample *s) {
    s->accel_mps2 = vec3_scale(s->accel_mps2, s->t_s > FAULT_S ? -1 : 1);
}

static void negate_gyro(imu_sample *s) {
    s->gyro_radps = vec3_scale(s->gyro_radps, s->t_s > FAULT_S ? -1 : 1);
}

static void step_gyro_bias(imu_sample *s) { s->gyro_radps.x += s->t_s > FAULT_S ? 0.1 : 0; }

static void an_estimate_that_the_tracks_contradict_says_so(void **unused) {
    (void)unused;
    void (*const faults[])(imu_sample *) = {negate_accelerometer, negate_gyro, step_gyro_bias};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        trial t = trial_default(i);
        t.spoil = faults[i];
        t.duration_s = 8;
        const trial_result r = flown(&t);
        assert_between(r.degraded_s, FAULT_S, FAULT_S + 2);
        /* A recovery may follow at once, and then there is a reset to tell of it. */
        assert_true(r.lost_s < FAULT_S + 4 || r.output.resets > 0);
    }
}

static void ramp_accelerometer_bias(imu_sample *s) {
    s->accel_mps2.x += 0.05 * fmax(s->t_s - FAULT_S, 0);
}

static void an_error_that_passes_each_test_shows_in_the_corrections(void **unused) {
    (void)unused;
    trial t = trial_default(1);
    t.spoil = ramp_accelerometer_bias;
    t.weave = 0;
    t.duration_s = 15;
    const trial_result r = flown(&t);
    assert_between(r.degraded_s, FAULT_S, t.duration_s);
    assert_true(10 * r.output.rejected < r.output.tested);
}

static void rough_but_sound_input_is_healthy(void **unused) {
    (void)unused;
    const char *const keys[] = {"camera.outliers=0.1", "camera.pixel_noise=3",
                                "imu.vibration=4 imu.gyro_vibration=0.15"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        trial t = trial_default(i);
        t.keys = keys[i];
        t.duration_s = 5;
        const trial_result r = flown(&t);
        assert_true(isinf(r.degraded_s));
        assert_int_equal(r.output.resets, 0);
    }
}

static void coasting_degrades_and_a_recovery_counts_as_a_reset(void **unused) {
    (void)unused;
    trial t = trial_default(5);
    t.keys = "estimator.needs_parallax=true camera.track_life=1";
    t.stop_s = 4;
    t.resume_s = 44;
    t.duration_s = 50;
    const trial_result r = flown(&t);
    assert_between(r.degraded_s, t.stop_s + 3, r.lost_s - 3);
    assert_between(r.lost_s, t.stop_s, t.resume_s);
    assert_int_equal(r.output.health, HEALTH_GOOD);
    assert_in_range(r.output.resets, 1, 3);
}

static struct {
    double reset_s, found_s;
    unsigned resets;
} recovered;

static void note_recovery(const estimator_output *out) {
    if (out->health == HEALTH_LOST) {
        recovered.reset_s =
            fmin(recovered.reset_s, out->resets > recovered.resets ? out->state.t_s : INFINITY);
        recovered.found_s = out->state.t_s;
    }
    recovered.resets = out->resets;
}

static void a_recovery_stays_lost_for_two_seconds(void **unused) {
    (void)unused;
    trial t = trial_default(2);
    t.spoil = step_gyro_bias;
    t.duration_s = 12;
    t.on_frame = note_recovery;
    recovered.reset_s = INFINITY;
    flown(&t);
    assert_between(recovered.found_s - recovered.reset_s, 1.9, 2.5);
}

static void fill_in_a_second(imu_sample *s) {
    if (s->t_s > FAULT_S && s->t_s < FAULT_S + 1) {
        *s = (imu_sample){s->t_s, {0, 0, 0}, {0, 0, GRAVITY_MPS2}, {0.5, 0.5, 0.5}, {2, 2, 2}};
    }
}

static void the_tracks_carry_it_over_samples_that_were_filled_in(void **unused) {
    (void)unused;
    trial t = trial_default(6);
    t.spoil = fill_in_a_second;
    t.duration_s = 6;
    const trial_result r = flown(&t);
    assert_between(r.ate_m, 0, 0.06);
    assert_true(isinf(r.lost_s));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_estimate_that_the_tracks_contradict_says_so),
        cmocka_unit_test(an_error_that_passes_each_test_shows_in_the_corrections),
        cmocka_unit_test(rough_but_sound_input_is_healthy),
        cmocka_unit_test(coasting_degrades_and_a_recovery_counts_as_a_reset),
        cmocka_unit_test(a_recovery_stays_lost_for_two_seconds),
        cmocka_unit_test(the_tracks_carry_it_over_samples_that_were_filled_in),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
