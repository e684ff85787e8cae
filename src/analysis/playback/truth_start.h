/* The state with which `--init truth` starts an estimator. */
#ifndef TANGO_ANALYSIS_PLAYBACK_TRUTH_START_H
#define TANGO_ANALYSIS_PLAYBACK_TRUTH_START_H

#include "estimator/estimator.h"
#include "formats/recordings/recording.h"

/* The first true pose that the camera and the IMU cover, with the velocity and gyro bias that carry
 * it to a later true pose. That one is a tenth of a second later, or up to two seconds if the poses
 * scatter. It reads no further. */
bool truth_start(const recording *r, nav_state *state, fault *f);

#endif
