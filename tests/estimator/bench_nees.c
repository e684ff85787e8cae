/* Prints the estimator's NEES over many seeds. Usage: bench-nees [SEEDS [WORD]]
 * With a word, it flies only the cases whose names hold it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "estimator/trial.h"

#define SHAKING "imu.vibration=2 imu.gyro_vibration=0.07 "
#define LEARN "estimator.calibrate=true "
#define FIELD "rig=field " LEARN
#define WRONG "errors.time_shift=0.01 errors.mount=1 errors.focal=0.01 camera.readout=0.01 "

static const struct {
    const char *name, *keys;
    double height_m, weave, interval_s, wind_mps;
} CASES[] = {
    {"weaving at 20 m", "", 20, 1, 0, 0},
    {"steady at 30 m", "", 30, 0, 0, 0},
    {"steady at 120 m, keyframes 0.2 s apart", "", 120, 0, 0.2, 0},
    {"2 px of noise, 5 % outliers", "camera.pixel_noise=2 camera.outliers=0.05", 20, 1, 0, 0},
    {"forward camera", "camera.pitch=0", 20, 1, 0, 0},
    {"vibration", SHAKING, 20, 1, 0, 0},
    {"vibration, learning a wrong calibration", SHAKING WRONG LEARN, 20, 1, 0, 0},
    {"the same, steady at 30 m", SHAKING WRONG LEARN, 30, 0, 0.1, 0},
    {"field rig, weaving at 20 m", FIELD, 20, 1, 0.1, 0},
    {"field rig, steady at 80 m", FIELD, 80, 0, 0.2, 0},
    {"field rig, weaving at 20 m in gusts of 6 m/s", FIELD, 20, 1, 0.1, 6},
    {"field rig, steady at 10 m in gusts of 6 m/s", FIELD, 10, 0, 0, 6},
};

int main(int argc, char **argv) {
    const long seeds = argc > 1 ? strtol(argv[1], NULL, 10) : 50;
    if (argc > 3 || seeds < 1) {
        fputs("usage: bench-nees [SEEDS [WORD]]\n", stderr);
        return 2;
    }
    puts("| Flight | NEES of rotation | NEES of position | ATE m |\n|---|---|---|---|");
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        if (argc > 2 && !strstr(CASES[i].name, argv[2])) {
            continue;
        }
        trial_result sum = {0};
        for (long seed = 1; seed <= seeds; seed++) {
            trial t = trial_default((uint64_t)seed);
            t.keys = CASES[i].keys;
            t.height_m = CASES[i].height_m;
            t.weave = CASES[i].weave;
            t.interval_s = CASES[i].interval_s;
            t.wind_mps = CASES[i].wind_mps;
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
