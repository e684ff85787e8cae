/* The IMU samples that a calibration uses, and the attitude that their gyro gives by itself. */
#ifndef TANGO_ANALYSIS_CALIBRATE_IMU_SPAN_H
#define TANGO_ANALYSIS_CALIBRATE_IMU_SPAN_H

#include "formats/recordings/recording.h"
#include "math/rotation.h"

typedef struct {
    double t_s;
    tango_vec3 gyro_radps, accel_mps2;
    tango_quat q_first_body; /* the gyro's integral, with its bias left in */
} imu_knot;

typedef struct {
    imu_knot *knots; /* at least two, by increasing time */
    size_t count;
} imu_span;

/* Of a recording that is longer than `longest_s`, keeps the part that turns most about all three
 * axes. Give the span to imu_span_free, also after a failure. */
bool imu_span_load(imu_span *span, const recording *source, double longest_s, fault *f);
void imu_span_free(imu_span *span);

/* The knot that begins the interval which holds this time, or the nearest interval. */
const imu_knot *imu_span_find(const imu_span *span, double t_s);

/* The rotation vector from one time to another, in the body's axes at the first. */
tango_vec3 imu_span_turn_rad(const imu_span *span, double from_s, double to_s);

/* The covariance of the body's rate of turn, in (rad/s)^2. Rates are means over 0.1 s, so that
 * vibration does not count as turning. */
mat3 imu_span_rate_covariance(const imu_span *span, double from_s, double to_s);

#endif
