#include <string.h>

#include "base/array.h"
#include "estimator/filter/imu_queue.h"
#include "estimator/kinds/estimator_create.h"
#include "estimator/lens.h"
#include "math/random.h"
#include "unit.h"

static estimator *started(void) {
    const camera_model camera = test_camera();
    const estimator_config config = estimator_config_default(&camera);
    fault f;
    estimator *e = estimator_create(ESTIMATOR_BUILTIN, &config, &f);
    assert_non_null(e);
    assert_true(
        e->start(e, &(nav_state){.q_world_body = quat_identity(), .v_world_mps = {1, 0, 0}}, &f));
    return e;
}

static bool add_steady_imu(estimator *e, double t_s, fault *f) {
    return e->add_imu(e, &(imu_sample){.t_s = t_s, .accel_mps2 = {0, 0, GRAVITY_MPS2}}, f);
}

#define assert_fault(call, f, words) (assert_false(call), assert_non_null(strstr((f).text, words)))

static void a_bad_configuration_is_named(void **unused) {
    (void)unused;
    const camera_model camera = test_camera();
    estimator_config config = estimator_config_default(&camera);
    fault f;
    config.window = 64;
    assert_fault(estimator_create(ESTIMATOR_BUILTIN, &config, &f), f, "window is 64");
    config.window = 11;
    config.pixel_sigma_px = NAN;
    assert_fault(estimator_create(ESTIMATOR_BUILTIN, &config, &f), f, "pixel noise");
}

static void bad_input_is_refused_and_changes_nothing(void **unused) {
    (void)unused;
    estimator *e = started();
    estimator_output out;
    fault f;
    assert_fault(e->start(e, &(nav_state){0}, &f), f, "quaternion is zero");
    assert_true(add_steady_imu(e, 0.1, &f));
    assert_fault(add_steady_imu(e, 0.1, &f), f, "not later");
    assert_fault(e->add_imu(e, &(imu_sample){.t_s = 0.2, .gyro_radps = {NAN, 0, 0}}, &f), f,
                 "not finite");
    assert_fault(add_steady_imu(e, NAN, &f), f, "not finite");
    assert_true(e->add_tracks(e, 0.1, NULL, 0, &out, &f));
    assert_fault(e->add_tracks(e, 0.1, NULL, 0, &out, &f), f, "not later");
    assert_fault(e->add_tracks(e, NAN, NULL, 0, &out, &f), f, "not later");
    assert_fault(e->add_tracks(e, 5, NULL, 0, &out, &f), f, "no IMU sample");
    assert_true(add_steady_imu(e, 0.2, &f));
    assert_true(e->add_tracks(e, 0.2, NULL, 0, &out, &f));
    assert_vec3_near(out.state.p_world_m, vec3(0.2, 0, 0), 1e-12);
    e->destroy(e);
}

/* Of the position after a second, with or without the samples in the middle of it. */
static double variance_after(double gap_s, tango_vec3 accel_sigma_mps2) {
    estimator *e = started();
    estimator_output out;
    fault f;
    for (int i = 0; i <= 200; i++) {
        const imu_sample sample = {.t_s = i / 200.0,
                                   .accel_mps2 = {0, 0, GRAVITY_MPS2},
                                   .accel_sigma_mps2 =
                                       vec3_scale(accel_sigma_mps2, i > 50 && i < 150)};
        assert_true(fabs(sample.t_s - 0.5) < gap_s / 2 || e->add_imu(e, &sample, &f));
    }
    assert_true(e->add_tracks(e, 1, NULL, 0, &out, &f));
    assert_vec3_near(out.state.p_world_m, vec3(1, 0, 0), 1e-9);
    e->destroy(e);
    return out.pose_covariance[3][3];
}

static void the_noise_grows_across_gaps_and_filled_samples(void **unused) {
    (void)unused;
    const tango_vec3 none = {0, 0, 0};
    const double whole = variance_after(0, none);
    assert_between(sqrt(whole), 0.005, 0.02);
    assert_between(sqrt(variance_after(0.1, none)), 0.04, 0.2);
    assert_between(sqrt(variance_after(0.5, none)), 0.4, 2);
    /* An error of 2 m/s^2 for the middle half second moves the position by 0.5 m. */
    assert_near(sqrt(variance_after(0, vec3(2, 0, 0))), 0.5, 0.1);
    assert_near(variance_after(0, vec3(0, 2, 0)), whole, 1e-12);
}

static void a_long_gap_in_the_imu_leaves_it_lost_but_running(void **unused) {
    (void)unused;
    estimator *e = started();
    estimator_output out;
    fault f;
    assert_true(add_steady_imu(e, 0, &f));
    assert_true(add_steady_imu(e, 0.01, &f));
    for (int frame = 1; frame <= 90; frame++) {
        assert_true(e->add_tracks(e, frame / 30.0, NULL, 0, &out, &f));
        assert_true(frame != 6 || out.health == HEALTH_DEGRADED);
    }
    assert_int_equal(out.health, HEALTH_LOST);
    assert_true(add_steady_imu(e, 3600, &f));
    assert_true(e->add_tracks(e, 3600, NULL, 0, &out, &f));
    assert_true(out.started);
    assert_int_equal(out.health, HEALTH_LOST);
    assert_vec3_near(out.state.v_world_mps, vec3(1, 0, 0), 1e-6);
    e->destroy(e);
}

static void keyframes_keep_to_the_interval(void **unused) {
    (void)unused;
    estimator *e = started();
    estimator_output out;
    fault f;
    /* Each with the frames that it comes to: the interval is rounded up. */
    const double cases[][2] = {{0, 1}, {0.1, 3}, {0.11, 4}, {NAN, 1}, {0.4, 12}, {-1, 1}};
    int frame = 0;
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        assert_true(estimator_set_interval(e, cases[i][0]));
        for (int k = 1; k <= 24; k++) {
            assert_true(add_steady_imu(e, ++frame / 30.0, &f));
            assert_true(e->add_tracks(e, frame / 30.0, NULL, 0, &out, &f));
            assert_int_equal(out.keyframe, k % (int)cases[i][1] == 0);
        }
    }
    e->destroy(e);
}

static void the_imus_noise_is_learnt_above_the_given_one(void **unused) {
    (void)unused;
    const camera_model camera = test_camera();
    estimator_config config = estimator_config_default(&camera);
    const double given[] = {2e-4, 5e-3};
    for (size_t k = 0; k < COUNT_OF(given); k++) {
        config.imu.gyro_noise = given[k];
        fault f;
        estimator *e = estimator_create(ESTIMATOR_BUILTIN, &config, &f);
        assert_true(e->start(e, &(nav_state){.q_world_body = quat_identity()}, &f));
        rng r = rng_seeded(1, 0);
        for (int i = 0; i <= 400; i++) {
            const imu_sample sample = {.t_s = i / 200.0,
                                       .gyro_radps = rng_normal_vec3(&r, 0.002 * sqrt(200))};
            assert_true(e->add_imu(e, &sample, &f));
        }
        estimator_output out;
        assert_true(e->add_tracks(e, 2, NULL, 0, &out, &f));
        assert_near(out.imu.gyro_noise / fmax(given[k], 0.002), 1, 0.15);
        e->destroy(e);
    }
}

static void an_imu_that_begins_long_after_the_start_is_a_fault(void **unused) {
    (void)unused;
    estimator *e = started();
    fault f;
    assert_fault(add_steady_imu(e, 2, &f), f, "silent for 2 s");
    e->destroy(e);
}

static void overflow_is_a_fault_and_not_a_state(void **unused) {
    (void)unused;
    estimator *e = started();
    estimator_output out;
    fault f;
    assert_true(e->add_imu(e, &(imu_sample){.t_s = 0.1, .accel_mps2 = {1e300, 0, 0}}, &f));
    assert_fault(e->add_tracks(e, 0.1, NULL, 0, &out, &f), f, "diverged");
    assert_false(out.started);
    e->destroy(e);
}

static void a_long_silence_of_the_camera_loses_no_motion(void **unused) {
    (void)unused;
    estimator *e = started();
    estimator_output out;
    fault f;
    const int samples = IMU_QUEUE_CAPACITY + 2000;
    for (int i = 0; i <= samples; i++) {
        const double push_mps2 = i >= 500 && i < 1500 ? 1 : 0;
        assert_true(e->add_imu(
            e, &(imu_sample){.t_s = i / 1000.0, .accel_mps2 = {push_mps2, 0, GRAVITY_MPS2}}, &f));
    }
    assert_true(e->add_tracks(e, samples / 1000.0, NULL, 0, &out, &f));
    assert_vec3_near(out.state.v_world_mps, vec3(2, 0, 0), 1e-9);
    e->destroy(e);
}

static void senseless_tracks_leave_dead_propagation(void **unused) {
    (void)unused;
    enum { COUNT = 500 };
    estimator *e = started();
    estimator_output out = {0};
    fault f;
    rng r = rng_seeded(1, 0);
    for (int frame = 1; frame <= 60; frame++) {
        track_point tracks[COUNT];
        for (int i = 0; i < COUNT; i++) {
            const double wild[] = {NAN, INFINITY, -1e300, rng_uniform(&r, 0, 640)};
            tracks[i].id = rng_next(&r) % 300;
            tracks[i].at = (pixel){wild[i % 10 < 3 ? i % 10 : 3], rng_uniform(&r, 0, 480)};
            tracks[i].quality = wild[i % 4];
        }
        assert_true(add_steady_imu(e, frame / 30.0, &f));
        assert_true(e->add_tracks(e, frame / 30.0, tracks, COUNT, &out, &f));
        assert_int_equal(out.persistent_count, 0);
    }
    assert_vec3_near(out.state.p_world_m, vec3(2, 0, 0), 0.05);
    e->destroy(e);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bad_configuration_is_named),
        cmocka_unit_test(bad_input_is_refused_and_changes_nothing),
        cmocka_unit_test(the_noise_grows_across_gaps_and_filled_samples),
        cmocka_unit_test(a_long_gap_in_the_imu_leaves_it_lost_but_running),
        cmocka_unit_test(keyframes_keep_to_the_interval),
        cmocka_unit_test(the_imus_noise_is_learnt_above_the_given_one),
        cmocka_unit_test(an_imu_that_begins_long_after_the_start_is_a_fault),
        cmocka_unit_test(overflow_is_a_fault_and_not_a_state),
        cmocka_unit_test(a_long_silence_of_the_camera_loses_no_motion),
        cmocka_unit_test(senseless_tracks_leave_dead_propagation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
