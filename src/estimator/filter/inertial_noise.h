/* Measures the IMU's noise in flight, where vibration makes it far larger than on the bench.
 *
 * The scatter of single samples overstates it: the rotors' tones integrate to almost nothing. What
 * makes an estimate drift is the white part, and that is the floor of the spectrum, between the
 * vehicle's motion below and the tones above. */
#ifndef TANGO_ESTIMATOR_FILTER_INERTIAL_NOISE_H
#define TANGO_ESTIMATOR_FILTER_INERTIAL_NOISE_H

#include "base/imu.h"

enum { NOISE_BANDS = 5, NOISE_BINS_PER_BAND = 4, NOISE_BINS = NOISE_BANDS * NOISE_BINS_PER_BAND };

typedef struct {
    tango_vec3 offset; /* the block's first sample, taken off so that gravity cannot leak */
    tango_vec3 bins[NOISE_BINS][2]; /* of the block's Fourier transform: real, imaginary */
    double power[NOISE_BINS];       /* running means of the squared noise density */
} noise_spectrum;

/* Start from {0}. */
typedef struct {
    noise_spectrum gyro, accel;
    double last_s, block_s; /* the last sample's stamp, and its time in the block */
    double period_s;        /* a running mean */
    int steps;              /* in that mean */
    double waited_s;        /* since a block was finished */
    double weight;          /* the sum of the window's squares */
    int samples;            /* in this block */
    int blocks;             /* finished, up to as many as it remembers */
    int bands;              /* below half the sampling rate */
    bool low_passed;
} inertial_noise;

/* A block with a gap, or with a sample that was filled in, is passed over. `given` is the
 * noise at rest. */
void inertial_noise_observe(inertial_noise *n, const imu_sample *sample, const imu_noise *given);

/* The white noise alone, as the spectrum shows it. It needs a finished block. */
imu_noise inertial_noise_measured(const inertial_noise *n);

/* The noise to work with, which is never less than `given`. */
imu_noise inertial_noise_level(const inertial_noise *n, const imu_noise *given);

#endif
