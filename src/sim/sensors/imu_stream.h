/* What an autopilot does to its IMU's readings before a companion computer gets them. */
#ifndef TANGO_SIM_SENSORS_IMU_STREAM_H
#define TANGO_SIM_SENSORS_IMU_STREAM_H

#include "base/imu.h"
#include "math/random.h"
#include "math/rotation.h"

/* All zero passes the readings on unchanged. */
typedef struct {
    double scale_error;    /* relative, on each axis, with a sign drawn from the seed */
    double axis_error_deg; /* of each axis, in a direction drawn from the seed */
    double low_pass_hz;    /* of a second-order Butterworth filter */
    double late_s;         /* a stamp is late by anything up to this */
    double accel_step_mps2, gyro_step_radps; /* values are cut toward zero, to a multiple */
    double loss;                             /* the share of samples that never arrive */
} imu_stream_setup;

typedef struct {
    mat3 axes;
    tango_vec3 value, memory[2];
} imu_channel;

typedef struct {
    imu_stream_setup setup;
    double forward, feedback[2]; /* the filter's coefficients */
    bool started;
    imu_channel gyro, accel;
    rng random;
} imu_stream;

/* How many readings the sensor makes for each sample that is sent at rate_hz. */
int imu_stream_oversampling(const imu_stream_setup *setup, double rate_hz);

/* By how much a sample's stamp is later, on average, than the motion that it shows. */
double imu_stream_delay_s(const imu_stream_setup *setup);

imu_stream imu_stream_make(const imu_stream_setup *setup, double sensor_rate_hz, uint64_t seed);

/* Call it at sensor_rate_hz. */
void imu_stream_add(imu_stream *s, const imu_sample *reading);

/* Fills the sample that is sent at t_s. False if it is lost on the way. */
bool imu_stream_send(imu_stream *s, double t_s, imu_sample *sample);

#endif
