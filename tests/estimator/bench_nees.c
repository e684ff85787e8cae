/* Prints the estimator's NEES over many seeds. Usage: bench-nees [SEEDS] */
#include <stdio.h>
#include <stdlib.h>

#include "base/array.h"
#include "estimator/trial.h"

static const struct {
    const char *name, *keys;
    double height_m, weave;
} CASES[] = {
    {"weaving at 20 m", "", 20, 1},
    {"weaving at 50 m", "", 50, 1},
    {"straight and steady at 30 m", "", 30, 0},
    {"2 px of noise", "camera.pixel_noise=2", 20, 1},
    {"5 % outliers", "camera.outliers=0.05", 20, 1},
    {"forward camera", "camera.pitch=0", 20, 1},
};

int main(int argc, char **argv) {
    const long seeds = argc > 1 ? strtol(argv[1], NULL, 10) : 50;
    if (argc > 2 || seeds < 1) {
        fputs("usage: bench-nees [SEEDS]\n", stderr);
        return 2;
    }
    puts("| Flight | NEES of rotation | NEES of position | ATE m |\n|---|---|---|---|");
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        trial_result sum = {0};
        for (long seed = 1; seed <= seeds; seed++) {
            trial t = trial_default((uint64_t)seed);
            t.keys = CASES[i].keys;
            t.height_m = CASES[i].height_m;
            t.weave = CASES[i].weave;
            t.duration_s = 20;
            t.uncertain_start = true;
            trial_result result;
            fault f;
            if (!trial_fly(&t, &result, &f)) {
                fprintf(stderr, "bench-nees: %s, seed %ld: %s\n", CASES[i].name, seed, f.text);
                return 1;
            }
            sum.nees_rotation += result.nees_rotation / (double)seeds;
            sum.nees_position += result.nees_position / (double)seeds;
            sum.ate_m += result.ate_m / (double)seeds;
        }
        printf("| %s | %.2f | %.2f | %.3f |\n", CASES[i].name, sum.nees_rotation, sum.nees_position,
               sum.ate_m);
        fflush(stdout);
    }
    return 0;
}
