/* Whether a recording can be trusted to calibrate, and if not, which motion it lacks. */
#ifndef TANGO_ANALYSIS_CALIBRATE_MOTION_ADVICE_H
#define TANGO_ANALYSIS_CALIBRATE_MOTION_ADVICE_H

#include "analysis/calibrate/adjustment.h"

/* Before the fit: fails unless the IMU's units are right and it turned about two axes at least. */
bool motion_check_imu(const imu_span *imu, fault *f);

/* After it: fails if the sensors contradict each other, or a result is too uncertain to fly on. */
bool motion_check_result(const imu_span *imu, const adjustment_result *result, fault *f);

#endif
