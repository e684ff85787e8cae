#include <string.h>

#include "base/array.h"
#include "estimator/trial_checks.h"
#include "math/rotation.h"

#define WRONG "errors.time_shift=0.02 errors.mount=2 errors.focal=0.02 camera.readout=0.02 "
#define SHAKING "imu.vibration=2 imu.gyro_vibration=0.07 "
#define LEARN "estimator.calibrate=true"

static double mounting_error_deg(const trial_result *r) {
    return 180 / PI *
           vec3_norm(quat_log(quat_mul(quat_inverse(r->true_camera.q_body_camera),
                                       r->output.camera.q_body_camera)));
}

static void it_learns_a_wrong_calibration(void **unused) {
    (void)unused;
    const char *const keys[] = {WRONG LEARN, WRONG "errors.time_shift=-0.02 camera.pitch=30 " LEARN,
                                WRONG SHAKING LEARN};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        trial t = trial_default(i + 1);
        t.keys = keys[i];
        t.interval_s = i == 2 ? 0.1 : 0;
        const trial_result r = flown(&t);
        assert_near(r.output.camera.timeshift_s, r.true_camera.timeshift_s, 0.004);
        assert_near(r.output.camera.readout_s, 0.02, 0.003);
        assert_near(r.output.camera.fu_px / r.true_camera.fu_px, 1, 0.004);
        assert_between(mounting_error_deg(&r), 0, 0.5);
        assert_between(r.ate_m, 0, 0.1);
    }
}

static void no_lens_and_no_pixel_noise_biases_it(void **unused) {
    (void)unused;
#define NOISY "camera.pixel_noise=2 errors.focal=0.01 " SHAKING LEARN
    const char *const keys[] = {
        "camera.distortion=radtan camera.k1=-0.28 camera.k2=0.07 " NOISY,
        "camera.distortion=equidistant camera.focal_length=230 camera.k1=-0.02 " NOISY};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        trial t = trial_default(i + 1);
        t.keys = keys[i];
        t.interval_s = 0.1;
        t.duration_s = 15;
        const trial_result r = flown(&t);
        assert_near(r.output.camera.fu_px / r.true_camera.fu_px, 1, 0.01);
        assert_near(r.output.camera.coeffs[0], r.true_camera.coeffs[0], 0.007);
        assert_null(r.output.calibration_refused);
    }
}

static void a_result_far_outside_its_prior_is_refused_and_named(void **unused) {
    (void)unused;
    trial t = trial_default(1);
    t.keys = "errors.focal=0.15 " LEARN;
    t.duration_s = 6;
    const trial_result r = flown(&t);
    assert_non_null(r.output.calibration_refused);
    assert_non_null(strstr(r.output.calibration_refused, "lens"));
    assert_near(r.true_camera.fu_px / r.output.camera.fu_px, 1.15, 1e-9);
    assert_int_not_equal(r.output.health, HEALTH_GOOD);
}

static void without_the_switch_the_calibration_stays(void **unused) {
    (void)unused;
    trial t = trial_default(1);
    t.keys = WRONG;
    const trial_result r = flown(&t);
    assert_true(r.output.camera.timeshift_s == 0 && r.output.camera.readout_s == 0);
    assert_near(mounting_error_deg(&r), 2, 1e-9);
    assert_between(r.ate_m, 0.15, INFINITY);
}

/* Neither flight shows the time shift or the focal length, so the gyro's noise must not move them.
 */
static void steady_flight_and_a_hover_teach_it_nothing_wrong(void **unused) {
    (void)unused;
    for (int hovers = 0; hovers < 2; hovers++) {
        trial t = trial_default(4);
        t.keys = SHAKING "camera.track_life=60 " LEARN;
        t.weave = 0;
        t.duration_s = 25;
        t.interval_s = 0.1;
        t.stop_s = hovers ? 5 : 0;
        t.resume_s = hovers ? 30 : 0;
        const trial_result r = flown(&t);
        assert_near(r.output.camera.timeshift_s, 0, 0.01);
        assert_near(r.output.camera.readout_s, 0, 0.01);
        assert_near(r.output.camera.fu_px / r.true_camera.fu_px, 1, 0.015);
        assert_between(mounting_error_deg(&r), 0, 1.5);
        assert_between(r.final_velocity_error_mps, 0, 0.1);
        assert_true(isinf(r.degraded_s));
    }
}

static void a_rig_that_needs_no_calibration_loses_little_by_it(void **unused) {
    (void)unused;
    for (int hovers = 0; hovers < 2; hovers++) {
        double ate_m[2] = {0, 0};
        for (uint64_t run = 0; run < 8; run++) {
            trial t = trial_default(1 + run / 2);
            t.keys = run % 2 ? "camera.track_life=60 " LEARN : "camera.track_life=60";
            t.weave = 0;
            t.duration_s = 15;
            t.interval_s = 0.1;
            t.stop_s = hovers ? 5 : 0;
            t.resume_s = hovers ? 30 : 0;
            ate_m[run % 2] += flown(&t).ate_m;
        }
        assert_between(ate_m[1], 0, 1.15 * ate_m[0]);
    }
}

/* The focal length is held there, and a held one must not act like a zoom. */
static void a_hover_keeps_its_height_on_a_wrong_calibration(void **unused) {
    (void)unused;
    trial t = trial_default(1);
    t.keys = SHAKING "errors.mount=1 errors.focal=0.01 camera.track_life=60 " LEARN;
    t.weave = 0;
    t.duration_s = 30;
    t.interval_s = 0.1;
    t.stop_s = 5;
    t.resume_s = 40;
    assert_near(flown(&t).last.p_world_m.z, t.height_m, 0.1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_learns_a_wrong_calibration),
        cmocka_unit_test(no_lens_and_no_pixel_noise_biases_it),
        cmocka_unit_test(a_result_far_outside_its_prior_is_refused_and_named),
        cmocka_unit_test(without_the_switch_the_calibration_stays),
        cmocka_unit_test(steady_flight_and_a_hover_teach_it_nothing_wrong),
        cmocka_unit_test(a_rig_that_needs_no_calibration_loses_little_by_it),
        cmocka_unit_test(a_hover_keeps_its_height_on_a_wrong_calibration),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
