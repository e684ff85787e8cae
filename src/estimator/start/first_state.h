/* Finds the filter's first state without help, at rest or in motion. */
#ifndef TANGO_ESTIMATOR_START_FIRST_STATE_H
#define TANGO_ESTIMATOR_START_FIRST_STATE_H

#include "estimator/start/hindsight.h"

/* Each starts the filter and runs it up to the history's newest frame, or returns false. */

/* For a camera that has been still since frame `first`. */
bool first_state_at_rest(hindsight *h, int first, msckf *filter);
bool first_state_in_motion(hindsight *h, msckf *filter);

#endif
