#include "estimator/filter/inertial_noise.h"

#include "math/vec3.h"

static const double BLOCK_S = 0.039;
static const double MEMORY_BLOCKS = 50;
/* The fourth difference, and the sum of its squares. */
static const double DIFFERENCE[NOISE_BLOCKS] = {1, -4, 6, -4, 1};
static const double DIFFERENCE_GAIN = 70;
/* Of the measured noise, the part that is not motion. */
static const double MARGIN = 0.1;

static void close_block(noise_meter *meter, int samples) {
    for (int i = NOISE_BLOCKS - 1; i > 0; i--) {
        meter->blocks[i] = meter->blocks[i - 1];
    }
    meter->blocks[0] = vec3_scale(meter->sum, 1.0 / samples);
}

static void measure(noise_meter *meter, double block_s, double gain) {
    tango_vec3 difference = vec3(0, 0, 0);
    for (int i = 0; i < NOISE_BLOCKS; i++) {
        difference = vec3_add_scaled(difference, meter->blocks[i], DIFFERENCE[i]);
    }
    const double variance = vec3_dot(difference, difference) * block_s / (3 * DIFFERENCE_GAIN);
    if (isfinite(variance)) {
        meter->variance += gain * (variance - meter->variance);
    }
}

void inertial_noise_observe(inertial_noise *n, const imu_sample *sample) {
    const double block_s = sample->t_s - n->began_s;
    const bool measured = imu_sample_is_measured(sample);
    if (!measured || block_s > 2 * BLOCK_S) {
        n->samples = n->blocks = 0;
    } else if (n->samples > 0 && block_s >= BLOCK_S) {
        close_block(&n->gyro, n->samples);
        close_block(&n->accel, n->samples);
        n->samples = 0;
        n->blocks += n->blocks < NOISE_BLOCKS;
        if (n->blocks == NOISE_BLOCKS) {
            n->measurements += n->measurements < MEMORY_BLOCKS;
            measure(&n->gyro, block_s, 1.0 / n->measurements);
            measure(&n->accel, block_s, 1.0 / n->measurements);
        }
    }
    if (n->samples == 0) {
        n->began_s = sample->t_s;
        n->gyro.sum = n->accel.sum = vec3(0, 0, 0);
    }
    if (measured) {
        n->gyro.sum = vec3_add(n->gyro.sum, sample->gyro_radps);
        n->accel.sum = vec3_add(n->accel.sum, sample->accel_mps2);
        n->samples++;
    }
}

imu_noise inertial_noise_level(const inertial_noise *n, const imu_noise *given) {
    imu_noise level = *given;
    level.gyro_noise = fmax(given->gyro_noise, MARGIN * sqrt(n->gyro.variance));
    level.accel_noise = fmax(given->accel_noise, MARGIN * sqrt(n->accel.variance));
    return level;
}
