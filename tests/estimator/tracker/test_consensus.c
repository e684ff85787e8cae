#include "estimator/tracker/consensus.h"
#include "math/random.h"
#include "math/rotation.h"
#include "unit.h"

enum { MATCHES = 120, WRONG_EVERY = 10, SEEDS = 30 };
#define PIXEL_RAD (1 / 380.0)

/* Every tenth match is five pixels off, across the motion. */
static void check_scene(double baseline_m, double relief_m) {
    size_t wrong_kept = 0;
    size_t right_lost = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        rng random = rng_seeded(seed, 0);
        const tango_quat turn = quat_exp(rng_normal_vec3(&random, 0.02));
        ray_match matches[MATCHES];
        for (int i = 0; i < MATCHES; i++) {
            const double x = rng_uniform(&random, -0.8, 0.8);
            const double y = rng_uniform(&random, -0.6, 0.6);
            const tango_vec3 p =
                vec3_scale(vec3(x, y, 1), 10 + relief_m * rng_uniform(&random, -1, 1));
            tango_vec3 after = vec3_scale(vec3_sub(p, vec3(baseline_m, 0, 0)), 1 / p.z);
            after = vec3_add(after, rng_normal_vec3(&random, 0.1 * PIXEL_RAD));
            if (i % WRONG_EVERY == 0) {
                after.y += copysign(5 * PIXEL_RAD, rng_normal(&random));
                after.x += 5 * PIXEL_RAD * rng_normal(&random);
            }
            matches[i] = (ray_match){vec3_unit(p), quat_rotate(turn, vec3_unit(after)), false};
        }
        consensus_mark(matches, MATCHES, PIXEL_RAD);
        for (int i = 0; i < MATCHES; i++) {
            wrong_kept += i % WRONG_EVERY == 0 && matches[i].kept;
            right_lost += i % WRONG_EVERY != 0 && !matches[i].kept;
        }
    }
    assert_in_range(wrong_kept, 0, SEEDS * MATCHES / WRONG_EVERY / 20);
    assert_in_range(right_lost, 0, SEEDS * MATCHES / 100);
}

static void over_flat_ground(void **state) {
    (void)state;
    check_scene(0.3, 0);
}

static void in_pure_rotation(void **state) {
    (void)state;
    check_scene(0, 6);
}

static void in_a_deep_scene(void **state) {
    (void)state;
    check_scene(0.3, 6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(over_flat_ground),
        cmocka_unit_test(in_pure_rotation),
        cmocka_unit_test(in_a_deep_scene),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
