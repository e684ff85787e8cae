/* Starts the filter again when it has lost its velocity. */
#ifndef TANGO_ESTIMATOR_START_RECOVERY_H
#define TANGO_ESTIMATOR_START_RECOVERY_H

#include "estimator/start/hindsight.h"

typedef struct {
    double lost_since_s; /* since when it has seen parallax that it could not use */
} recovery;

/* After each frame. Adds 1 to `resets` when it recovers. False if the filter has broken down. */
bool recovery_watch(recovery *r, hindsight *h, msckf *filter, unsigned *resets);

#endif
