#include "estimator/filter/inertial_noise.h"
#include "math/random.h"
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_finds_the_white_noise_under_tones_and_motion),
        cmocka_unit_test(a_noise_that_was_given_rightly_stays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
