/* Starts the filter again when it has lost its velocity, or when the tracks contradict it. */
#ifndef TANGO_ESTIMATOR_START_RECOVERY_H
#define TANGO_ESTIMATOR_START_RECOVERY_H

#include "estimator/start/hindsight.h"

typedef struct {
    double lost_since_s; /* since when it has tried to recover; infinite if it does not */
} recovery;

/* After each frame that enters the history. Adds 1 to `resets` when it recovers. False if the
 * filter has broken down. */
bool recovery_watch(recovery *r, hindsight *h, msckf *filter, unsigned *resets);

#endif
