#include "sim/sensors/imu_model.h"

#include "sim/world/streams.h"

imu_model imu_model_make(const imu_noise *noise, double rate_hz, uint64_t seed) {
    return (imu_model){.noise = *noise, .rate_hz = rate_hz, .random = rng_seeded(seed, STREAM_IMU)};
}

static tango_vec3 measure(imu_model *imu, tango_vec3 truth, tango_vec3 *bias, double noise,
                          double walk) {
    const double root_rate = sqrt(imu->rate_hz);
    *bias = vec3_add(*bias, rng_normal_vec3(&imu->random, walk / root_rate));
    return vec3_add(vec3_add(truth, *bias), rng_normal_vec3(&imu->random, noise * root_rate));
}

imu_sample imu_model_read(imu_model *imu, const vehicle_state *state) {
    const tango_vec3 force_mps2 = vehicle_specific_force_mps2(state);
    imu_sample sample = {.t_s = state->t_s};
    sample.gyro_radps = measure(imu, state->rate_body_radps, &imu->gyro_bias_radps,
                                imu->noise.gyro_noise, imu->noise.gyro_walk);
    sample.accel_mps2 = measure(imu, force_mps2, &imu->accel_bias_mps2, imu->noise.accel_noise,
                                imu->noise.accel_walk);
    return sample;
}
