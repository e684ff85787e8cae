#include "base/array.h"
#include "estimator/trial.h"
#include "math/rotation.h"
#include "unit.h"

static trial_result flown(const trial *t) {
    trial_result result;
    fault f;
    if (!trial_fly(t, &result, &f)) {
        fail_msg("%s: %s", t->keys, f.text);
    }
    return result;
}

static void it_holds_in_other_set_ups(void **unused) {
    (void)unused;
    const char *const keys[] = {"camera.rate=20 imu.rate=250",  "camera.pixel_noise=2",
                                "camera.outliers=0.1",          "camera.pitch=0",
                                "camera.x=0.3 camera.pitch=45", "camera.track_loss=0.08"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        trial t = trial_default(i);
        t.keys = keys[i];
        t.window = i % 2 ? 8 : 20;
        t.duration_s = 4;
        t.accel_bias_mps2 = vec3(0.02, -0.02, 0.02);
        const trial_result result = flown(&t);
        assert_between(result.ate_m, 0, 0.06);
        assert_between(result.persistent, 25, 50);
    }
}

static void one_seed_gives_the_same_bits(void **unused) {
    (void)unused;
    trial t = trial_default(3);
    t.duration_s = 2;
    const trial_result first = flown(&t);
    const trial_result second = flown(&t);
    assert_memory_equal(&first.last, &second.last, sizeof first.last);
}

static estimator_output previous;
static double largest_unexplained_m;

static void watch_corrections(const estimator_output *out) {
    if (previous.started) {
        const tango_vec3 moved_m =
            vec3_add_scaled(vec3_sub(out->corrected.p_world_m, previous.corrected.p_world_m),
                            previous.state.v_world_mps, out->state.t_s - previous.state.t_s);
        largest_unexplained_m =
            fmax(largest_unexplained_m,
                 vec3_distance(vec3_sub(out->state.p_world_m, previous.state.p_world_m), moved_m));
    }
    previous = *out;
}

static void the_output_moves_by_its_velocity_and_its_corrections(void **unused) {
    (void)unused;
    trial t = trial_default(4);
    t.duration_s = 3;
    t.weave = 0;
    t.accel_bias_mps2 = vec3(0.05, 0, 0.05);
    t.on_frame = watch_corrections;
    const trial_result r = flown(&t);
    assert_between(largest_unexplained_m, 0, 2e-4);
    assert_between(vec3_norm(r.output.corrected.p_world_m), 0.01, 1);
    assert_between(r.final_velocity_error_mps, 0, 4 * sqrt(r.output.velocity_covariance[0][0]));
}

static size_t fewest_persistent, last_persistent;
static double largest_sigma_m;

static void watch_features(const estimator_output *out) {
    for (size_t i = 0; i < out->persistent_count; i++) {
        assert_between(out->persistent[i].sigma_m, 1e-4, INFINITY);
        largest_sigma_m = fmax(largest_sigma_m, out->persistent[i].sigma_m);
        const tango_vec3 offset_m = vec3_sub(out->persistent[i].p_world_m, out->state.p_world_m);
        assert_vec3_near(quat_rotate(out->state.q_world_body, out->persistent[i].bearing_body),
                         vec3_unit(offset_m), 0.02);
        /* The ground is flat, and the estimate of the vehicle's height may be off as well. */
        assert_near(out->persistent[i].p_world_m.z, 0,
                    6 * (out->persistent[i].sigma_m + sqrt(out->pose_covariance[5][5])));
    }
}

static void features_lie_within_their_sigma(void **unused) {
    (void)unused;
    trial t = trial_default(4);
    t.duration_s = 4;
    t.on_frame = watch_features;
    flown(&t);
    assert_between(largest_sigma_m, 0.1, 5);
}

static void note_count(const estimator_output *out) {
    last_persistent = out->persistent_count;
    if (out->state.t_s > 1 && last_persistent < fewest_persistent) {
        fewest_persistent = last_persistent;
    }
}

static void it_recovers_from_a_hover_that_cost_every_feature(void **unused) {
    (void)unused;
#define STARVING "estimator.needs_parallax=true camera.track_loss=0.02 "
    const char *const keys[] = {STARVING, STARVING "camera.pixel_noise=2",
                                STARVING "camera.outliers=0.05"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        trial t = trial_default(5);
        t.keys = keys[i];
        t.stop_s = 5;
        t.resume_s = 35;
        t.duration_s = 41;
        t.on_frame = note_count;
        fewest_persistent = SIZE_MAX;
        const trial_result result = flown(&t);
        assert_int_equal(fewest_persistent, 0);
        assert_in_range(last_persistent, 35, 50);
        assert_between(result.final_velocity_error_mps, 0, 0.15);
    }
}

static trial biased(uint64_t seed) {
    trial t = trial_default(seed);
    t.self_start = true;
    t.gyro_bias_radps = vec3(0.03, -0.05, 0.06);
    t.accel_bias_mps2 = vec3(0.05, 0.08, -0.06);
    return t;
}

static void it_starts_in_motion(void **unused) {
    (void)unused;
    const char *const keys[] = {"", "camera.pitch=0", "camera.outliers=0.02", "camera.rate=60"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        trial t = biased(i);
        t.keys = keys[i];
        t.height_m = 10;
        t.duration_s = 6;
        const trial_result result = flown(&t);
        assert_between(result.started_s, 1, 3);
        assert_between(result.ate_m, 0, 0.1);
        assert_vec3_near(result.last.gyro_bias_radps, t.gyro_bias_radps, 1e-3);
    }
}

static void it_starts_at_rest_and_waits_there(void **unused) {
    (void)unused;
    trial t = biased(6);
    t.height_m = 5;
    t.speed_mps = 1;
    t.stop_s = 0;
    t.resume_s = 20;
    t.duration_s = 24;
    const trial_result result = flown(&t);
    assert_between(result.started_s, 0.9, 1.1);
    assert_between(result.ate_m, 0, 0.05);
    assert_between(result.final_velocity_error_mps, 0, 0.05);
}

static void it_also_waits_in_a_given_state_of_rest(void **unused) {
    (void)unused;
    trial t = trial_default(8);
    t.accel_bias_mps2 = vec3(0.05, 0.08, -0.06);
    t.resume_s = t.duration_s;
    assert_between(flown(&t).ate_m, 0, 0.02);
}

static void it_does_not_guess_the_scale_of_a_steady_flight(void **unused) {
    (void)unused;
    trial t = biased(7);
    t.weave = 0;
    t.duration_s = 4;
    trial_result result;
    fault f;
    assert_false(trial_fly(&t, &result, &f));
    assert_string_equal(f.text, "the estimator never started");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_holds_in_other_set_ups),
        cmocka_unit_test(the_output_moves_by_its_velocity_and_its_corrections),
        cmocka_unit_test(one_seed_gives_the_same_bits),
        cmocka_unit_test(features_lie_within_their_sigma),
        cmocka_unit_test(it_recovers_from_a_hover_that_cost_every_feature),
        cmocka_unit_test(it_starts_in_motion),
        cmocka_unit_test(it_starts_at_rest_and_waits_there),
        cmocka_unit_test(it_also_waits_in_a_given_state_of_rest),
        cmocka_unit_test(it_does_not_guess_the_scale_of_a_steady_flight),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
