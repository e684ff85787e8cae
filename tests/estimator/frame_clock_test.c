#include "estimator/filter/frame_clock.h"
#include "math/random.h"
#include "unit.h"

static void it_removes_jitter_across_lost_frames(void **unused) {
    (void)unused;
    for (uint64_t seed = 1; seed <= 10; seed++) {
        frame_clock clock = {0};
        rng r = rng_seeded(seed, 0);
        double squares = 0;
        for (int i = 0; i < 3000; i += i % 97 == 50 ? 3 : 1) {
            const double exposed_s = 1.4e9 + i / 29.97;
            const double t_s = frame_clock_add(&clock, exposed_s + 0.002 * rng_normal(&r));
            squares += square(t_s - exposed_s);
        }
        assert_between(sqrt(squares / 3000), 0, 0.0006);
    }
}

static void stamps_that_follow_no_line_pass_unchanged(void **unused) {
    (void)unused;
    for (int irregular = 0; irregular < 2; irregular++) {
        frame_clock clock = {0};
        rng r = rng_seeded(1, 0);
        double stamp_s = 0;
        for (int i = 0; i < 3000; i++) {
            stamp_s += irregular ? rng_uniform(&r, 0.02, 0.06) : 0.04 + 0.005 * sin(i / 50.0);
            assert_near(frame_clock_add(&clock, stamp_s), stamp_s, 1e-9);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_removes_jitter_across_lost_frames),
        cmocka_unit_test(stamps_that_follow_no_line_pass_unchanged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
