/* The Kalman updates for a vehicle at rest, one for each frame. */
#ifndef TANGO_ESTIMATOR_START_REST_UPDATE_H
#define TANGO_ESTIMATOR_START_REST_UPDATE_H

#include "estimator/filter/msckf.h"

#define REST_SIGMA_MPS 0.03

/* Whether a velocity of zero passes the chi-square test. */
bool rest_update_is_plausible(msckf *filter);

/* These two return false if the filter has broken down. */

/* Zero velocity, if that is plausible. */
bool rest_update_blind(msckf *filter);

/* For still images: zero velocity, and no turn since the oldest clone, which shows the gyro's bias.
 */
bool rest_update_seen(msckf *filter);

#endif
