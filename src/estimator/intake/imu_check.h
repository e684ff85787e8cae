/* Faults that the IMU's readings show by themselves and that no repair mends: a wrong unit, swapped
 * sensors, a sensor that is slower than its rows, and a rate too low for the vibration. It judges a
 * second at a time. */
#ifndef TANGO_ESTIMATOR_INTAKE_IMU_CHECK_H
#define TANGO_ESTIMATOR_INTAKE_IMU_CHECK_H

#include "base/imu.h"
#include "estimator/intake/intake_report.h"

typedef struct {
    tango_vec3 last;
    double norm_sum;
    tango_vec3 last_step;
    double bend_squares; /* of the second differences */
    size_t runs;         /* of equal readings */
    size_t full_changes; /* on all three axes */
    size_t repeats;
    size_t long_runs; /* of more than one */
    bool is_repeating;
} imu_tally;

/* Start from {0}. */
typedef struct {
    imu_tally gyro, accel;
    double began_s;
    size_t count;
    bool has_read_gravity;
    int aliased_blocks; /* in a row */
} imu_check;

void imu_check_add(imu_check *c, const imu_sample *sample, intake_report *report);

/* Judges the samples since the last whole second. */
void imu_check_finish(imu_check *c, intake_report *report);

#endif
