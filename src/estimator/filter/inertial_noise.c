#include "estimator/filter/inertial_noise.h"

#include <string.h>

#include "math/vec3.h"

/* Welch's method, with Hann windows. The bins lie 4 Hz apart, from 16 to 92 Hz. */
static const double BLOCK_S = 0.25;
enum { FIRST_BIN = 4, MEMORY_BLOCKS = 8 };
static const double MAX_STEP_S = 0.03;
/* The least of several noisy bands lies below their true level by about this factor. */
static const double LEAST_TO_MEAN = 1.07;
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

static void add_block(noise_spectrum *s, double scale, double gain) {
    for (int band = 0; band < NOISE_BANDS; band++) {
        double power = 0;
        for (int k = band * NOISE_BINS_PER_BAND; k < (band + 1) * NOISE_BINS_PER_BAND; k++) {
            power +=
                vec3_dot(s->bins[k][0], s->bins[k][0]) + vec3_dot(s->bins[k][1], s->bins[k][1]);
        }
        power *= scale / (3 * NOISE_BINS_PER_BAND);
        s->power[band] += isfinite(power) ? gain * (power - s->power[band]) : 0;
    }
}

static void finish_block(inertial_noise *n, double period_s) {
    const double bins_below_nyquist = 0.5 / period_s * BLOCK_S - FIRST_BIN;
    n->bands = (int)clamp(bins_below_nyquist / NOISE_BINS_PER_BAND, 1, NOISE_BANDS);
    n->blocks += n->blocks < MEMORY_BLOCKS;
    add_block(&n->gyro, period_s / n->weight, 1.0 / n->blocks);
    add_block(&n->accel, period_s / n->weight, 1.0 / n->blocks);
}

void inertial_noise_observe(inertial_noise *n, const imu_sample *sample) {
    if (!imu_sample_is_measured(sample) || sample->t_s - n->last_s > MAX_STEP_S) {
        n->samples = 0;
    } else if (n->samples > 0 && sample->t_s - n->began_s >= BLOCK_S) {
        finish_block(n, (sample->t_s - n->began_s) / n->samples);
        n->samples = 0;
    }
    const bool first = n->samples++ == 0;
    if (first) {
        n->began_s = sample->t_s;
        n->weight = 0;
    }
    n->last_s = sample->t_s;
    const double phase_rad = 2 * PI * (sample->t_s - n->began_s) / BLOCK_S;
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

static double floor_density(const inertial_noise *n, const noise_spectrum *s) {
    double least = s->power[0];
    for (int band = 1; band < n->bands; band++) {
        least = fmin(least, s->power[band]);
    }
    return LEAST_TO_MEAN * sqrt(least);
}

imu_noise inertial_noise_level(const inertial_noise *n, const imu_noise *given) {
    /* A gyro whose lowest band stands above its floor shows that the airframe itself shakes. The
     * accelerometer's floor is then mostly true motion too, and is discounted by the same ratio. */
    const double noise_share =
        n->gyro.power[0] > 0 ? fmin(floor_density(n, &n->gyro) / sqrt(n->gyro.power[0]), 1) : 1;
    imu_noise level = *given;
    level.gyro_noise = fmax(given->gyro_noise, floor_density(n, &n->gyro));
    level.accel_noise = fmax(given->accel_noise, noise_share * floor_density(n, &n->accel));
    level.gyro_walk =
        fmax(given->gyro_walk, GYRO_WALK_PER_S * (level.gyro_noise - given->gyro_noise));
    level.accel_walk =
        fmax(given->accel_walk, ACCEL_WALK_PER_S * (level.accel_noise - given->accel_noise));
    return level;
}
