/* What an IMU on a multicopter adds to its data sheet: the rotors' vibration, and biases that are
 * there when it is switched on. */
#ifndef TANGO_SIM_SENSORS_IMU_ROUGHNESS_H
#define TANGO_SIM_SENSORS_IMU_ROUGHNESS_H

#include "base/imu.h"
#include "math/random.h"

typedef struct {
    double vibration_mps2, gyro_vibration_radps; /* RMS over three axes, in a hover */
    double accel_bias_mps2, gyro_bias_radps;     /* standard deviation on each axis */
    /* The white part's density over the RMS, in 1/sqrt(Hz). The floor between the EuRoC
     * hexacopter's resonances, which still holds true motion, is 0.011 for its gyro and 0.016 for
     * its accelerometer. */
    double white_floor;
} imu_roughness_setup;

enum { ROTORS = 4, ROTOR_TONES = 2 };

typedef struct {
    /* A tone's amplitude on each axis, in phase and in quadrature. */
    tango_vec3 tones[ROTORS][ROTOR_TONES][2];
    double white; /* standard deviation of a sample */
    tango_vec3 bias;
} sensor_roughness;

typedef struct {
    bool vibrates;
    double dt_s, rotor_hz;
    double phase_rad[ROTORS];
    double speed_offset[ROTORS]; /* relative */
    sensor_roughness accel, gyro;
    rng random;
} imu_roughness;

imu_roughness imu_roughness_make(const imu_roughness_setup *setup, double rate_hz, uint64_t seed);

/* Call it at rate_hz, with the rotors' speed relative to a hover's. */
void imu_roughness_add(imu_roughness *r, double rotor_speed, imu_sample *sample);

#endif
