/* The repair of IMU samples, on made-up sensors of several rates. */
#include "estimator/intake/imu_stamps.h"
#include "estimator/intake/imu_values.h"
#include "estimator/intake/intake.h"
#include "math/random.h"
#include "math/vec3.h"
#include "unit.h"

static const double RATES_HZ[] = {100, 200, 400, 1000};

/* The sample's number travels in its gyro. */
static imu_sample numbered(int number, double t_s) {
    return (imu_sample){.t_s = t_s, .gyro_radps = {number, 0, 0}};
}

static void assert_nothing_reported(const intake_report *report) {
    for (intake_kind kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        char text[INTAKE_SENTENCE_SIZE];
        if (intake_sentence(report, kind, 0, text)) {
            fail_msg("%s", text);
        }
    }
}

static void sound_stamps_pass_unchanged_and_at_once(void **state) {
    (void)state;
    rng random = rng_seeded(1, 0);
    for (int r = 0; r < 4; r++) {
        imu_stamps stamps = {0};
        intake_report report = {0};
        fault f;
        for (int i = 0; i < 1000; i++) {
            const imu_sample in = numbered(i, (i + 0.1 * rng_uniform(&random, 0, 1)) / RATES_HZ[r]);
            assert_true(imu_stamps_add(&stamps, &in, &report, &f));
            imu_sample out = {0};
            while (imu_stamps_take(&stamps, INTAKE_DELAY_S, -INFINITY, &out, &report)) {
            }
            assert_true(i < 100 || out.t_s == in.t_s);
        }
        assert_nothing_reported(&report);
    }
}

static void bursts_return_to_their_grid_within_two_bursts(void **state) {
    (void)state;
    for (int r = 0; r < 4; r++) {
        for (int size = 2; size < 20; size += 3) {
            const double period_s = 1 / RATES_HZ[r];
            imu_stamps stamps = {0};
            intake_report report = {0};
            fault f;
            int taken = 0;
            for (int i = 0; i < 1000; i++) {
                const int last = i - i % size + size - 1;
                const imu_sample in = numbered(i, last * period_s + 1e-6 * (i % size));
                assert_true(imu_stamps_add(&stamps, &in, &report, &f));
                imu_sample out;
                while (imu_stamps_take(&stamps, INTAKE_DELAY_S, -INFINITY, &out, &report)) {
                    assert_true(out.gyro_radps.x == taken);
                    assert_true(taken < 200 || fabs(out.t_s - taken * period_s) < 0.1 * period_s);
                    taken++;
                }
                assert_true(i < 200 || i - taken < 2 * size);
            }
        }
    }
}

static void any_stamps_come_out_increasing(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 50; seed++) {
        rng random = rng_seeded(seed, 0);
        imu_stamps stamps = {0};
        intake_report report = {0};
        fault f;
        double last_s = -INFINITY;
        int taken = 0;
        for (int i = 0; i < 1000; i++) {
            const double errors_s[] = {NAN, 1e6, -1e6, 0.02 * rng_normal(&random), -0.005};
            const int pick = (int)(100 * rng_uniform(&random, 0, 1));
            const imu_sample in =
                numbered(i, 0.005 * i + (i > 20 && pick < 5 ? errors_s[pick] : 0));
            assert_true(imu_stamps_add(&stamps, &in, &report, &f));
            imu_sample out;
            const double needed_s = i % 10 == 0 ? 0.005 * (i - 5) : -INFINITY;
            while (imu_stamps_take(&stamps, INTAKE_DELAY_S, needed_s, &out, &report)) {
                assert_true(out.t_s > last_s && out.t_s < 6);
                last_s = out.t_s;
                taken++;
            }
        }
        assert_true(taken > 900);
    }
}

static imu_sample noisy(rng *random, double t_s, double shake, double step) {
    double v[6] = {0.3 * sin(t_s), 0, 0.5, 0, sin(2 * t_s), GRAVITY_MPS2};
    for (int i = 0; i < 6; i++) {
        const double scale = i < 3 ? 0.04 : 1;
        v[i] = round((v[i] + scale * shake * rng_normal(random)) / (scale * step)) * scale * step;
    }
    return (imu_sample){
        .t_s = t_s, .gyro_radps = {v[0], v[1], v[2]}, .accel_mps2 = {v[3], v[4], v[5]}};
}

/* Fine and coarse sensors, at rest and with motors that start and stop. */
static void sound_values_pass_unchanged(void **state) {
    (void)state;
    rng random = rng_seeded(2, 0);
    for (int trial = 0; trial < 8; trial++) {
        imu_values values = {0};
        intake_report report = {0};
        const double rate_hz = RATES_HZ[trial % 4];
        for (int i = 0; i < 20 * rate_hz; i++) {
            const double t_s = i / rate_hz;
            const double shake = 0.03 + clamp(3 * (5 - fabs(t_s - 10)), 0, 1.5);
            const imu_sample in = noisy(&random, t_s, shake, trial < 4 ? 1e-6 : 0.01);
            imu_sample out = in;
            imu_values_repair(&values, &out, &report);
            assert_true(vec3_equal(in.gyro_radps, out.gyro_radps));
            assert_true(vec3_equal(in.accel_mps2, out.accel_mps2));
        }
        assert_nothing_reported(&report);
    }
}

static void wild_values_are_replaced_and_marked(void **state) {
    (void)state;
    const double wild[] = {NAN, INFINITY, -1e300, 35, -20};
    rng random = rng_seeded(3, 0);
    imu_values values = {0};
    intake_report report = {0};
    for (int i = 0; i < 1000; i++) {
        imu_sample sample = noisy(&random, i / 200.0, 1, 1e-6);
        const double sound = sample.gyro_radps.z;
        const bool is_wild = i % 200 == 100;
        sample.gyro_radps.z = is_wild ? wild[i / 200] : sound;
        imu_values_repair(&values, &sample, &report);
        assert_true(fabs(sample.gyro_radps.z - sound) < 0.2);
        assert_true((sample.gyro_sigma_radps.z > 0) == is_wild && sample.gyro_sigma_radps.z < 1);
    }
    assert_int_equal(report.entries[INTAKE_IMU_WILD].count, 5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sound_stamps_pass_unchanged_and_at_once),
        cmocka_unit_test(bursts_return_to_their_grid_within_two_bursts),
        cmocka_unit_test(any_stamps_come_out_increasing),
        cmocka_unit_test(sound_values_pass_unchanged),
        cmocka_unit_test(wild_values_are_replaced_and_marked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
