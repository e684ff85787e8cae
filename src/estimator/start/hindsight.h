/* The recent frames, and the means to estimate over them a second time. */
#ifndef TANGO_ESTIMATOR_START_HINDSIGHT_H
#define TANGO_ESTIMATOR_START_HINDSIGHT_H

#include "estimator/filter/msckf.h"
#include "estimator/start/bundle.h"

typedef struct {
    history past;
    bundle bundle;
    double solved_s; /* when a bundle adjustment was last tried */
} hindsight;

void hindsight_clear(hindsight *h);

/* Paces the bundle adjustments: true a few times a second, once the history is long enough. */
bool hindsight_solve_is_due(hindsight *h);

/* Runs the filter through the history, from a belief about its first frame, and clears it. */
bool hindsight_rerun(hindsight *h, nav_belief *belief, nav_sigmas doubt, msckf *filter);

#endif
