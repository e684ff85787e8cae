#include "estimator/filter/inertial_noise.h"

#include <string.h>

#include "math/vec3.h"

/* Welch's method, with Hann windows. The bins lie 4 Hz apart, from 16 to 92 Hz. */
static const double BLOCK_S = 0.25;
enum { FIRST_BIN = 4, MEMORY_BLOCKS = 8 };
/* A lost sample spreads over the whole spectrum, so the block begins again. A stream that keeps
 * losing samples is measured all the same, after this long. */
static const double PATIENCE_S = 2;
static const double MAX_STEP_S = 0.03;
enum { MEMORY_STEPS = 500 };
/* The least of several noisy bands lies below their true level by about this factor. */
static const double LEAST_TO_MEAN = 1.07;
/* A gyro's floor that lies this far under its noise at rest has been through a low-pass filter. We
 * take that to be ArduPilot's, a second-order Butterworth filter, and undo its gain. */
static const double LOW_PASSED_SHARE = 0.4;
static const double LOW_PASS_HZ = 20;
/* Fewer bands lie so near the cut-off that a good gyro, or a quiet moment, would look the same. */
enum { LOW_PASS_BANDS = 3 };
/* When the motors start, both floors rise by more than this ratio and the past is forgotten. */
static const double RISE = 1.5;
/* Vibration also moves the biases, by rectification, which a bench does not show. These are the
 * least walks, over the noise that vibration has added. */
static const double GYRO_WALK_PER_S = 0.03;
static const double ACCEL_WALK_PER_S = 0.2;

static void add_sample(noise_spectrum *s, tango_vec3 value, bool first,
                       double waves[NOISE_BINS][2]) {
    if (first) {
        s->offset = value;
        memset(s->bins, 0, sizeof s->bins);
    }
    const tango_vec3 change = vec3_sub(value, s->offset);
    for (int k = 0; k < NOISE_BINS; k++) {
        s->bins[k][0] = vec3_add_scaled(s->bins[k][0], change, waves[k][0]);
        s->bins[k][1] = vec3_add_scaled(s->bins[k][1], change, waves[k][1]);
    }
}

static void measure_block(const noise_spectrum *s, double scale, double power[NOISE_BINS]) {
    for (int k = 0; k < NOISE_BINS; k++) {
        power[k] =
            scale / 3 *
            (vec3_dot(s->bins[k][0], s->bins[k][0]) + vec3_dot(s->bins[k][1], s->bins[k][1]));
    }
}

static void add_block(noise_spectrum *s, const double power[NOISE_BINS], double gain) {
    for (int k = 0; k < NOISE_BINS; k++) {
        s->power[k] += isfinite(power[k]) ? gain * (power[k] - s->power[k]) : 0;
    }
}

static double band_density(const inertial_noise *n, const double *powers, int band) {
    double power = 0;
    for (int k = band * NOISE_BINS_PER_BAND; k < (band + 1) * NOISE_BINS_PER_BAND; k++) {
        const double over_cut_off = n->low_passed ? (FIRST_BIN + k) / BLOCK_S / LOW_PASS_HZ : 0;
        power += powers[k] * (1 + square(square(over_cut_off)));
    }
    return sqrt(power / NOISE_BINS_PER_BAND);
}

static double floor_density(const inertial_noise *n, const double *powers) {
    double least = band_density(n, powers, 0);
    for (int band = 1; band < n->bands; band++) {
        least = fmin(least, band_density(n, powers, band));
    }
    return LEAST_TO_MEAN * least;
}

static void finish_block(inertial_noise *n, double period_s) {
    const double bins_below_nyquist = 0.5 / period_s * BLOCK_S - FIRST_BIN;
    n->bands = (int)clamp(bins_below_nyquist / NOISE_BINS_PER_BAND, 1, NOISE_BANDS);
    n->waited_s = 0;
    double gyro[NOISE_BINS];
    double accel[NOISE_BINS];
    measure_block(&n->gyro, period_s / n->weight, gyro);
    measure_block(&n->accel, period_s / n->weight, accel);
    const bool has_risen = floor_density(n, accel) > RISE * floor_density(n, n->accel.power) &&
                           floor_density(n, gyro) > RISE * floor_density(n, n->gyro.power);
    n->blocks = has_risen ? 1 : n->blocks + (n->blocks < MEMORY_BLOCKS);
    add_block(&n->gyro, gyro, 1.0 / n->blocks);
    add_block(&n->accel, accel, 1.0 / n->blocks);
}

void inertial_noise_observe(inertial_noise *n, const imu_sample *sample, const imu_noise *given) {
    const double step_s = sample->t_s - n->last_s;
    if (step_s > 0 && step_s < MAX_STEP_S) {
        n->steps += n->steps < MEMORY_STEPS;
        n->period_s += (step_s - n->period_s) / n->steps;
        n->waited_s += step_s;
    }
    /* Stamps jitter more than the sensor's clock, which would spread the rotors' tones too. */
    const double periods = n->steps > 0 ? fmax(round(step_s / n->period_s), 1) : 0;
    n->block_s += periods * n->period_s;
    if (!imu_sample_is_measured(sample) || step_s > MAX_STEP_S ||
        (periods > 1 && n->waited_s < PATIENCE_S)) {
        n->samples = 0;
    } else if (n->samples > 0 && n->block_s >= BLOCK_S) {
        finish_block(n, n->block_s / n->samples);
        n->low_passed = n->low_passed ||
                        (n->bands >= LOW_PASS_BANDS &&
                         floor_density(n, n->gyro.power) < LOW_PASSED_SHARE * given->gyro_noise &&
                         floor_density(n, n->accel.power) < given->accel_noise);
        n->samples = 0;
    }
    const bool first = n->samples++ == 0;
    if (first) {
        n->block_s = n->weight = 0;
    }
    n->last_s = sample->t_s;
    const double phase_rad = 2 * PI * n->block_s / BLOCK_S;
    const double c = cos(phase_rad);
    const double s = sin(phase_rad);
    const double window = 0.5 - 0.5 * c;
    double waves[FIRST_BIN + NOISE_BINS][2] = {{window, 0}};
    for (int k = 1; k < FIRST_BIN + NOISE_BINS; k++) {
        waves[k][0] = c * waves[k - 1][0] - s * waves[k - 1][1];
        waves[k][1] = s * waves[k - 1][0] + c * waves[k - 1][1];
    }
    n->weight += square(window);
    add_sample(&n->gyro, sample->gyro_radps, first, waves + FIRST_BIN);
    add_sample(&n->accel, sample->accel_mps2, first, waves + FIRST_BIN);
}

imu_noise inertial_noise_measured(const inertial_noise *n) {
    /* A gyro whose lowest band stands above its floor shows that the airframe itself shakes. The
     * accelerometer's floor is then mostly true motion too, and is discounted by the same ratio. */
    const double gyro_floor = floor_density(n, n->gyro.power);
    const double lowest = band_density(n, n->gyro.power, 0);
    const double noise_share = gyro_floor < lowest ? gyro_floor / lowest : 1;
    return (imu_noise){.gyro_noise = gyro_floor,
                       .accel_noise = noise_share * floor_density(n, n->accel.power)};
}

imu_noise inertial_noise_level(const inertial_noise *n, const imu_noise *given) {
    imu_noise level = inertial_noise_measured(n);
    level.gyro_noise = fmax(given->gyro_noise, level.gyro_noise);
    level.accel_noise = fmax(given->accel_noise, level.accel_noise);
    level.gyro_walk =
        fmax(given->gyro_walk, GYRO_WALK_PER_S * (level.gyro_noise - given->gyro_noise));
    level.accel_walk =
        fmax(given->accel_walk, ACCEL_WALK_PER_S * (level.accel_noise - given->accel_noise));
    return level;
}
