/* The recent frames, and the means to estimate over them a second time. */
#ifndef TANGO_ESTIMATOR_START_HINDSIGHT_H
#define TANGO_ESTIMATOR_START_HINDSIGHT_H

#include "estimator/filter/msckf.h"
#include "estimator/start/bundle.h"

typedef struct {
    history past;
    const imu_queue *imu;
    bundle bundle;
    double solved_s; /* when a bundle adjustment was last tried */
    bool long_span;  /* whether that took the whole history */
} hindsight;

void hindsight_clear(hindsight *h);

/* The pixel noise to allow for. A filter that has gone wrong learns far too much, so that is
 * capped.
 */
double hindsight_sigma_px(const msckf *filter);

/* Paces the bundle adjustments. A few times a second it gives the frame to solve from, and
 * otherwise -1. Short spans, which keep more tracks, take turns with long ones, which tell a change
 * of velocity from the accelerometer's bias. */
int hindsight_next_span(hindsight *h);

/* Improves a belief about frame `first` by bundle adjustment. Fails as bundle_solve. */
bool hindsight_solve(hindsight *h, int first, const msckf *filter, double max_scale_sigma,
                     nav_belief *belief);

/* Starts the filter from a belief about frame `first` and runs it to the newest, rewriting the
 * history's beliefs. `each`, if given, is called after every frame. False if either fails. */
bool hindsight_rerun(hindsight *h, int first, const nav_belief *belief, bool (*each)(msckf *),
                     msckf *filter);

#endif
