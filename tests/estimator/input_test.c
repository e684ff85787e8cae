#include <string.h>

#include "estimator/estimator_create.h"
#include "estimator/filter/imu_queue.h"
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

static void a_hole_in_the_imu_stream_is_a_fault(void **unused) {
    (void)unused;
    estimator *e = started();
    estimator_output out;
    fault f;
    assert_true(add_steady_imu(e, 0, &f));
    assert_fault(add_steady_imu(e, 3, &f), f, "silent for 3 s");
    /* It has lost its state, and goes on as one that must start by itself. */
    assert_true(add_steady_imu(e, 3.01, &f));
    assert_true(e->add_tracks(e, 3.01, NULL, 0, &out, &f));
    assert_false(out.started);
    e->destroy(e);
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
        cmocka_unit_test(a_hole_in_the_imu_stream_is_a_fault),
        cmocka_unit_test(an_imu_that_begins_long_after_the_start_is_a_fault),
        cmocka_unit_test(overflow_is_a_fault_and_not_a_state),
        cmocka_unit_test(a_long_silence_of_the_camera_loses_no_motion),
        cmocka_unit_test(senseless_tracks_leave_dead_propagation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
