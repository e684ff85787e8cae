/* Every vector back end that this processor has, against the portable one. It uses no test library,
 * so that it also cross-compiles. */
#include <stdio.h>

#include "scene.h"

enum { CTEST_SKIP = 77 };
static test_scene s;

static bool near(double a, double b) {
    return (isnan(a) && isnan(b)) || fabs(a - b) <= 1e-6 * (1 + fabs(b));
}

static bool near3(tango_vec3 a, tango_vec3 b) {
    return near(a.x, b.x) && near(a.y, b.y) && near(a.z, b.z);
}

/* Every length of the last block, with and without bearings, gaps, weights and bad values. */
static void make_case(uint64_t seed) {
    rng r = rng_seeded(seed, 0);
    const size_t features = seed % 41;
    scene_make(&s, &r, 8 + seed % 9, features);
    if (seed & 1U) {
        scene_measure(&s, &r, 2e-3);
    }
    if (seed & 2U) {
        scene_thin(&s, &r, 0.1);
    }
    for (size_t i = 0; i < features && (seed & 4U); i++) {
        s.weights[i] = rng_uniform(&r, -0.1, 1);
        s.window.weights = s.weights;
    }
    if (features > 3 && seed % 7 == 0) {
        scene_set_landmark(&s, rng_next(&r) % features, vec3(NAN, 0, 0));
        scene_set_landmark(&s, rng_next(&r) % features, s.poses[2].p_world_m);
        scene_set_bearing(&s, 3, rng_next(&r) % features, vec3(0, 0, 0));
        scene_set_bearing(&s, 4, rng_next(&r) % features, vec3(0, INFINITY, 0));
    }
}

static int count_differences(tango_backend backend) {
    int differences = 0;
    for (uint64_t seed = 0; seed < 700; seed++) {
        make_case(seed);
        tango_settings settings = settings_for(seed & 8U ? TANGO_MODE_GUARD : TANGO_MODE_SOFT);
        settings.backend = TANGO_BACKEND_PORTABLE;
        const tango_result a = scene_step(&s, &settings, vec3(1, 0.3, 0));
        settings.backend = (int)backend;
        const tango_result b = scene_step(&s, &settings, vec3(1, 0.3, 0));
        if (a.status != b.status || a.features != b.features || !near(a.metric, b.metric) ||
            !near(a.f_per_s, b.f_per_s) || !near(a.slack, b.slack) ||
            !near3(a.g_body_per_m, b.g_body_per_m) || !near3(a.v_body_mps, b.v_body_mps)) {
            printf("seed %d: metric %.12g against %.12g\n", (int)seed, b.metric, a.metric);
            differences++;
        }
    }
    return differences;
}

int main(void) {
    static const char *const names[] = {"auto", "portable", "avx2", "avx512", "neon"};
    int tested = 0;
    int differences = 0;
    for (tango_backend backend = TANGO_BACKEND_AVX2; backend <= TANGO_BACKEND_NEON; backend++) {
        if (tango_backend_resolve(backend) != backend) {
            printf("%s: skipped, this processor lacks it\n", names[backend]);
            continue;
        }
        const int found = count_differences(backend);
        printf("%s: %d differences\n", names[backend], found);
        differences += found;
        tested++;
    }
    return tested == 0 ? CTEST_SKIP : differences > 0;
}
