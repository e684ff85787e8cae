/* Finds IMU values that are wild, stuck or clipped, as they come and axis by axis. Each is marked
 * as uncertain, and the first two kinds are replaced by the mean of the values just before. */
#ifndef TANGO_ESTIMATOR_INTAKE_IMU_VALUES_H
#define TANGO_ESTIMATOR_INTAKE_IMU_VALUES_H

#include "base/imu.h"
#include "estimator/intake/intake_report.h"

typedef struct {
    double raw;            /* the last value, sound or not */
    double sound, sound_s; /* the last sound one, and its time */
    size_t sound_count, wild_run;
    double mean;         /* of the sound values of the last few hundredths of a second */
    double step;         /* the last change between sound values */
    double mean_step;    /* the size of a usual one */
    double least_step;   /* the resolution */
    double turn_share;   /* of changes that reverse the one before; high in noise */
    double repeat_share; /* of values that equal the one before */
    double surprise;     /* -log of the chance of the present run of equal values */
    double extreme[2];   /* the least and the greatest value so far */
    int extreme_hits[2];
    double extreme_s[2]; /* when it was last hit */
} imu_axis;

typedef struct {
    imu_axis axes[3];
    double surprise; /* of the present run in which all three axes repeat */
} imu_sensor;

/* Start from {0}. */
typedef struct {
    imu_sensor gyro, accel;
    double last_s;
    double impact_until_s;
    size_t count;
} imu_values;

/* Times must increase. */
void imu_values_repair(imu_values *v, imu_sample *sample, intake_report *report);

/* Whether its values scatter. Those of a smooth simulation may repeat without being stuck. */
bool imu_sensor_is_noisy(const imu_sensor *sensor);

#endif
