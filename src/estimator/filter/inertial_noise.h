/* Learns the IMU's noise in flight, where vibration makes it far larger than on the bench.
 *
 * Vibration far above the camera's rate integrates away, so single samples overstate it. What
 * counts is the noise density near 10 Hz, which differences of the samples' means over short
 * blocks measure, as in an Allan variance. Differences of a high order leave out the motion. */
#ifndef TANGO_ESTIMATOR_FILTER_INERTIAL_NOISE_H
#define TANGO_ESTIMATOR_FILTER_INERTIAL_NOISE_H

#include "base/imu.h"

enum { NOISE_BLOCKS = 5 };

typedef struct {
    tango_vec3 sum;                  /* of the samples in the block that is being filled */
    tango_vec3 blocks[NOISE_BLOCKS]; /* the last means, newest first */
    double variance;                 /* the square of the noise density */
} noise_meter;

/* Start from {0}. */
typedef struct {
    noise_meter gyro, accel;
    double began_s;
    int samples; /* in the block that is being filled */
    int blocks;  /* in a row, up to NOISE_BLOCKS */
    int measurements;
} inertial_noise;

/* Passes over samples that were filled in. */
void inertial_noise_observe(inertial_noise *n, const imu_sample *sample);

/* The noise to work with, which is never less than `given`. */
imu_noise inertial_noise_level(const inertial_noise *n, const imu_noise *given);

#endif
