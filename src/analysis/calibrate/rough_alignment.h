/* A first guess at the mounting, time shift, gyro bias and focal length, from no guess at all.
 *
 * Between two keyframes the gyro gives the camera's rotation, if those four are right. The tracks
 * then lie on the epipolar lines of some translation. Their distance from those lines is minimised
 * from many starts. This needs no depths and no accelerometer. */
#ifndef TANGO_ANALYSIS_CALIBRATE_ROUGH_ALIGNMENT_H
#define TANGO_ANALYSIS_CALIBRATE_ROUGH_ALIGNMENT_H

#include "analysis/calibrate/footage.h"
#include "analysis/calibrate/imu_span.h"

/* Time shifts are searched up to this, either way. */
#define ALIGNMENT_MAX_SHIFT_S 0.26

/* `camera` comes with an equidistant lens whose focal length is rough. Fails if too few tracks
 * move. */
bool rough_alignment_find(const footage *film, const imu_span *imu, camera_model *camera,
                          tango_vec3 *gyro_bias_radps, fault *f);

#endif
