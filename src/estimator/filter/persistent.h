/* The life of the landmarks that the state holds: updates, anchor changes and removal. */
#ifndef TANGO_ESTIMATOR_FILTER_PERSISTENT_H
#define TANGO_ESTIMATOR_FILTER_PERSISTENT_H

#include "estimator/filter/health.h"
#include "estimator/filter/measurement.h"
#include "estimator/filter/track_store.h"

/* One update, with the `count` landmarks that have waited longest. */
typedef struct {
    int count;
    double sigma_px;
    double white_share; /* see pixel_noise_white_share */
} persistent_job;

/* Adds to a row of H the derivatives of a number that depends on landmark i and the clone that
 * sees it, times a weight. */
void persistent_add_row(measurement *m, int row, const vio_state *s, int i, int observer,
                        const landmark_row *h, const double by_calibration[CALIBRATION_SIZE],
                        double weight);

/* Call it before state_advance: moves the landmarks whose anchor leaves to the newest keyframe. */
void persistent_change_anchors(vio_state *s, track_store *store);

/* Removes the landmarks that are out of sight, keep failing their test, or lie past infinity. */
void persistent_prune(vio_state *s, track_store *store);

/* Fails as state_update. */
bool persistent_update(vio_state *s, track_store *store, persistent_job *job, test_count *tests);

/* Lets each landmark move across its line of sight by what looks like `sigma_px`. One whose
 * image changes size fast moves in depth too: its track slides over the scene, and would otherwise
 * pass for an acceleration. */
void persistent_wander(vio_state *s, double sigma_px, double elapsed_s);

/* Standard deviation of the landmark's place relative to its anchor. */
double persistent_sigma_m(const vio_state *s, int i);

#endif
