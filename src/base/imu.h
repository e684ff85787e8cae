/* An inertial unit. Its frame is the body frame. */
#ifndef TANGO_BASE_IMU_H
#define TANGO_BASE_IMU_H

#include "tango/types.h"

#define GRAVITY_MPS2 9.81

typedef struct {
    double t_s;
    tango_vec3 gyro_radps;
    tango_vec3 accel_mps2; /* specific force: +g upward at rest */
    /* Zero for a measured value. For one that was filled in, the standard deviation of its error on
     * each axis. That error is taken to persist from one such sample to the next. */
    tango_vec3 gyro_sigma_radps, accel_sigma_mps2;
} imu_sample;

static inline bool imu_sample_is_measured(const imu_sample *sample) {
    const tango_vec3 g = sample->gyro_sigma_radps;
    const tango_vec3 a = sample->accel_sigma_mps2;
    return g.x == 0 && g.y == 0 && g.z == 0 && a.x == 0 && a.y == 0 && a.z == 0;
}

/* Continuous-time densities, in Kalibr's units. */
typedef struct {
    double accel_noise; /* m/s^2/sqrt(Hz) */
    double accel_walk;  /* m/s^3/sqrt(Hz) */
    double gyro_noise;  /* rad/s/sqrt(Hz) */
    double gyro_walk;   /* rad/s^2/sqrt(Hz) */
} imu_noise;

/* The ADIS16448 of EuRoC, which is also the paper's. */
static inline imu_noise imu_noise_default(void) {
    const imu_noise noise = {2e-3, 3e-3, 1.6968e-4, 1.9393e-5};
    return noise;
}

/* An autopilot's, as the paper's authors measured it over MAVLink. */
static inline imu_noise imu_noise_of_autopilot(void) {
    const imu_noise noise = {4.7e-3, 2.6e-4, 4.7e-4, 2.8e-5};
    return noise;
}

#endif
