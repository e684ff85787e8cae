/* The errors of the IMU's scales and axes, which calibration in flight learns.
 *
 *     rate  = (I - G) reading - bias
 *     force = reading - diag(a) (reading - level) - bias
 *
 * G is a full matrix. The accelerometer defines the body's axes, and gets only its three scales: a
 * multicopter's force stays so near one axis that any skew looks like a bias. `level` is what it
 * read at the first start, so that a bias which was found there stays right whatever the scales. */
#ifndef TANGO_ESTIMATOR_FILTER_IMU_GAINS_H
#define TANGO_ESTIMATOR_FILTER_IMU_GAINS_H

#include "base/imu.h"
#include "math/dense.h"

enum { GAINS_GYRO = 0, GAINS_ACCEL = 9, GAINS_SIZE = 12 };

/* All zero is an ideal IMU. */
typedef struct {
    double error[GAINS_SIZE]; /* G by rows, then a */
    tango_vec3 level_mps2;
} imu_gains;

/* As in the data sheets of consumer sensors, which an autopilot's gyro calibration leaves alone. */
static inline double imu_gains_prior_sigma(int i) {
    return i >= GAINS_ACCEL || i % 4 == 0 ? 0.007 : 0.004;
}

static inline imu_sample imu_gains_apply(const imu_gains *gains, const imu_sample *sample) {
    const double *g = gains->error + GAINS_GYRO;
    const double *a = gains->error + GAINS_ACCEL;
    const tango_vec3 rate = sample->gyro_radps;
    const tango_vec3 force = vec3_sub(sample->accel_mps2, gains->level_mps2);
    imu_sample out = *sample;
    out.gyro_radps = vec3_sub(rate, vec3(vec3_dot(vec3_at(g), rate), vec3_dot(vec3_at(g + 3), rate),
                                         vec3_dot(vec3_at(g + 6), rate)));
    out.accel_mps2 = vec3_sub(out.accel_mps2, vec3(a[0] * force.x, a[1] * force.y, a[2] * force.z));
    return out;
}

#endif
