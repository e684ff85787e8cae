/* Starts the filter in motion, by bundle adjustment over the last few seconds: for the first time,
 * and again when it has lost its velocity or the tracks contradict it. Each call does a frame's
 * share of the work. */
#ifndef TANGO_ESTIMATOR_START_MOTION_START_H
#define TANGO_ESTIMATOR_START_MOTION_START_H

#include "estimator/start/bundle.h"
#include "estimator/start/hindsight.h"

typedef struct {
    bundle bundle;
    bool solving;
    nav_sigmas margin; /* for the solution that is being sought */
    double began_s;    /* when the last bundle adjustment began */
    bool long_span;    /* whether that took all the frames that it could */
    double
        used_until_s; /* the frames up to here have started the filter, and must not count twice */
    double lost_since_s; /* since when it has tried to recover; infinite if it does not */
} motion_start;

void motion_start_reset(motion_start *m);

/* Each is called after a frame has entered the history, and returns true if it has begun a rerun.
 * The first is for a filter that is not running. */
bool motion_start_first(motion_start *m, hindsight *h, msckf *filter);
bool motion_start_recover(motion_start *m, hindsight *h, msckf *filter);

/* Whether triangulation must wait for a recovery. */
bool motion_start_pauses(const motion_start *m, const msckf *filter);

#endif
