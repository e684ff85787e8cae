#include "estimator/filter/inertial_noise.h"
#include "math/random.h"
#include "sim/sensors/imu_stream.h"
#include "unit.h"

/* Ten seconds of white noise, slow motion and a tone of the given amplitude. */
static imu_noise learnt(double rate_hz, double times_given, double tone, double tone_hz) {
    const imu_noise given = imu_noise_default();
    const double white = times_given * sqrt(rate_hz);
    inertial_noise n = {0};
    rng r = rng_seeded(1, 0);
    for (int i = 0; i < 10 * rate_hz; i++) {
        const double t_s = 1.4e9 + i / rate_hz;
        const double wave = sin(5 * i / rate_hz) + tone * sin(2 * PI * tone_hz * i / rate_hz);
        inertial_noise_observe(
            &n,
            &(imu_sample){.t_s = t_s,
                          .gyro_radps = vec3_add(rng_normal_vec3(&r, white * given.gyro_noise),
                                                 vec3(0.1 * wave, 0, 0)),
                          .accel_mps2 = vec3_add(rng_normal_vec3(&r, white * given.accel_noise),
                                                 vec3(wave, 0, GRAVITY_MPS2))},
            &given);
    }
    const imu_noise level = inertial_noise_level(&n, &given);
    return (imu_noise){level.accel_noise / given.accel_noise, level.accel_walk / given.accel_walk,
                       level.gyro_noise / given.gyro_noise, level.gyro_walk / given.gyro_walk};
}

static void it_finds_the_white_noise_under_tones_and_motion(void **unused) {
    (void)unused;
    const double rates_hz[] = {100, 200, 300, 1000};
    for (int i = 0; i < 4; i++) {
        const imu_noise ratio = learnt(rates_hz[i], 20, 2, i == 0 ? 44 : 62);
        assert_between(ratio.gyro_noise, 16, 24);
        assert_between(ratio.accel_noise, 15, 25);
        assert_between(ratio.accel_walk, 1.5, 3);
    }
}

static void a_noise_that_was_given_rightly_stays(void **unused) {
    (void)unused;
    const imu_noise right = learnt(300, 1, 0, 0);
    assert_between(right.gyro_noise, 1, 1.1);
    assert_between(right.accel_noise, 1, 1.1);
    const imu_noise less = learnt(300, 0.1, 2, 62);
    assert_true(less.gyro_noise == 1 && less.accel_noise == 1 && less.accel_walk == 1);
}

/* The stream also loses samples and stamps them late. The motors start after two seconds. */
static void it_sees_through_the_low_pass_filter_of_an_autopilot(void **unused) {
    (void)unused;
    const imu_noise given = {.accel_noise = 0.005, .gyro_noise = 5e-4};
    const imu_stream_setup setup = {.low_pass_hz = 20, .late_s = 0.0025, .loss = 0.01};
    imu_stream stream = imu_stream_make(&setup, 1000, 1);
    inertial_noise n = {0};
    rng r = rng_seeded(1, 0);
    for (int i = 0; i < 3000; i++) {
        const double white = (i < 2000 ? 1 : 5) * sqrt(1000);
        const tango_vec3 tone = vec3(i < 2000 ? 0 : sin(2 * PI * 62 * i / 1000), 0, 0);
        imu_sample sample = {
            .gyro_radps = vec3_add_scaled(rng_normal_vec3(&r, white * given.gyro_noise), tone, 0.1),
            .accel_mps2 = vec3_add_scaled(rng_normal_vec3(&r, white * given.accel_noise), tone, 2)};
        imu_stream_add(&stream, &sample);
        if (i % 5 == 0 && imu_stream_send(&stream, i / 1000.0, &sample)) {
            inertial_noise_observe(&n, &sample, &given);
        }
    }
    const imu_noise level = inertial_noise_level(&n, &given);
    assert_near(level.accel_noise / given.accel_noise, 5, 1.25);
    assert_near(level.gyro_noise / given.gyro_noise, 5, 1.25);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_finds_the_white_noise_under_tones_and_motion),
        cmocka_unit_test(it_sees_through_the_low_pass_filter_of_an_autopilot),
        cmocka_unit_test(a_noise_that_was_given_rightly_stays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
