/* An IMU with white noise, and biases that walk from zero. */
#ifndef TANGO_SIM_SENSORS_IMU_MODEL_H
#define TANGO_SIM_SENSORS_IMU_MODEL_H

#include "base/imu.h"
#include "math/random.h"
#include "sim/vehicle/vehicle.h"

typedef struct {
    imu_noise noise;
    double rate_hz;
    tango_vec3 gyro_bias_radps;
    tango_vec3 accel_bias_mps2;
    rng random;
} imu_model;

imu_model imu_model_make(const imu_noise *noise, double rate_hz, uint64_t seed);

/* Call it at rate_hz. */
imu_sample imu_model_read(imu_model *imu, const vehicle_state *state);

#endif
