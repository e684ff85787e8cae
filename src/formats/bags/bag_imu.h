/* The IMU in a bag: on one topic, or with gyro and accelerometer on two, as a RealSense has them.
 */
#ifndef TANGO_FORMATS_BAGS_BAG_IMU_H
#define TANGO_FORMATS_BAGS_BAG_IMU_H

#include "formats/bags/cursor.h"

typedef struct {
    const survey_topic *gyro;
    const survey_topic *accel; /* null if the gyro's topic has both */
    tango_quat q_gyro_accel;
} imu_topics;

/* `calibrated` is the topic that a calibration names, or null. Naming either of two is enough. */
bool imu_topics_find(const survey *s, bag_topic wanted, const survey_topic *calibrated,
                     imu_topics *topics, fault *f);

/* Start from {0}. */
typedef struct {
    cursor gyro, accel;
    imu_sample before, after; /* the accelerometer's readings round the gyro's time */
    size_t joined, unjoined;  /* gyro readings with and without an acceleration near their time */
} bag_imu;

/* Opens it at the first call. Of two topics, the accelerometer is interpolated at the gyro's times.
 */
read_status bag_imu_next(bag_imu *imu, const survey *s, const imu_topics *topics,
                         imu_sample *sample, fault *f);
void bag_imu_close(bag_imu *imu);

#endif
