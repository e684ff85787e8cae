#include "core/limits/discs.h"

#include "math/random.h"
#include "unit.h"

static bool inside(const disc *discs, size_t count, tango_vec3 point, double tolerance) {
    for (size_t i = 0; i < count; i++) {
        if (vec3_distance(point, discs[i].centre) > discs[i].radius + tolerance) {
            return false;
        }
    }
    return true;
}

static void no_common_point_is_nearer(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 2000; seed++) {
        rng r = rng_seeded(seed, 0);
        const tango_vec3 common = vec3_level(rng_normal_vec3(&r, 1));
        disc discs[4];
        for (size_t i = 0; i < 4; i++) {
            discs[i].centre = vec3_level(rng_normal_vec3(&r, 2));
            discs[i].radius = vec3_distance(discs[i].centre, common) + rng_uniform(&r, 0, 1);
        }
        const tango_vec3 target = vec3_level(rng_normal_vec3(&r, 4));
        const tango_vec3 found = tango_discs_nearest(discs, 4, target);
        assert_true(inside(discs, 4, found, 1e-9));
        for (int i = 0; i < 100; i++) {
            const tango_vec3 other = vec3_add(found, vec3_level(rng_normal_vec3(&r, 0.1)));
            assert_false(inside(discs, 4, other, 0) &&
                         vec3_distance(other, target) < vec3_distance(found, target) - 1e-9);
        }
    }
}

static void the_earlier_disc_wins_a_conflict(void **state) {
    (void)state;
    const disc discs[] = {{{0, 0, 0}, INFINITY}, {{0, 0, 0}, 1}, {{5, 0, 0}, 1}, {{0, -1, 0}, 0.5}};
    assert_vec3_near(tango_discs_nearest(discs, 4, vec3(0, 9, 0)), vec3(1, 0, 0), 1e-12);
    const disc point[] = {{{0, 0, 0}, 3}, {{1, 2, 0}, 0}};
    assert_vec3_near(tango_discs_nearest(point, 2, vec3(0, 9, 0)), vec3(1, 2, 0), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_common_point_is_nearer),
                                       cmocka_unit_test(the_earlier_disc_wins_a_conflict)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
