/* The recent frames, and the means to estimate over them a second time. */
#ifndef TANGO_ESTIMATOR_START_HINDSIGHT_H
#define TANGO_ESTIMATOR_START_HINDSIGHT_H

#include "estimator/aids/aid_queue.h"
#include "estimator/filter/msckf.h"
#include "estimator/start/bundle.h"

typedef struct {
    history past;
    const imu_queue *imu;
    aid_queue aid_samples;
    aid_fusion aids; /* as they are at the filter's time */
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

/* Runs the filter over one frame, then over the aids' samples up to that frame. `r` runs from the
 * filter's state to the frame. False if the filter has broken down. */
bool hindsight_step(hindsight *h, propagation *r, const track_point *points, size_t count,
                    msckf *filter);

/* Keeps what the filter and the aids now believe in a frame, so that a rerun can begin there. */
void hindsight_keep(const hindsight *h, const msckf *filter, past_frame *frame);

/* Starts the filter from a belief about frame `first`, and the aids as they were there. It forgets
 * the beliefs of all frames. */
void hindsight_rewind(hindsight *h, int first, const nav_belief *belief, msckf *filter);

/* Takes the rewound filter over frame i, from `first` on, and keeps its belief there. `each`, if
 * given, is called after the frame. False if either fails. */
bool hindsight_replay(hindsight *h, int i, bool (*each)(msckf *), msckf *filter);

/* Rewinds, then replays up to the newest frame. */
bool hindsight_rerun(hindsight *h, int first, const nav_belief *belief, bool (*each)(msckf *),
                     msckf *filter);

#endif
