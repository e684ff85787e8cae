/* The IMU's readings of the last two seconds, integrated in its own axes. Over the time between two
 * frames that is near enough to the turn and to the change of velocity for the intake's checks. */
#ifndef TANGO_ESTIMATOR_INTAKE_IMU_INTEGRAL_H
#define TANGO_ESTIMATOR_INTAKE_IMU_INTEGRAL_H

#include "base/imu.h"

enum { IMU_INTEGRAL_KNOTS = 512 };

typedef struct {
    double t_s;
    tango_vec3 turn_rad, velocity_mps;
} imu_sum;

/* Start from {0}. */
typedef struct {
    imu_sum knots[IMU_INTEGRAL_KNOTS]; /* a ring; the last is the newest sample */
    size_t count;
    imu_sample last;
    double sound_since_s; /* no gap or uncertain sample since */
} imu_integral;

void imu_integral_add(imu_integral *history, const imu_sample *sample);

/* The sums from one time to another. False unless sound samples cover them. */
bool imu_integral_between(const imu_integral *history, double from_s, double to_s, imu_sum *sum);

#endif
