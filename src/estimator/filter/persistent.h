/* The life of the landmarks that the state holds: updates, anchor changes and removal. */
#ifndef TANGO_ESTIMATOR_FILTER_PERSISTENT_H
#define TANGO_ESTIMATOR_FILTER_PERSISTENT_H

#include "estimator/filter/health.h"
#include "estimator/filter/state.h"
#include "estimator/filter/track_store.h"

/* Two measurements of a landmark: their derivatives, in blocks of the state. */
typedef struct {
    int count;
    struct {
        int index, size;
        double h[2][POSE_SIZE];
    } blocks[2 + MAX_MERGED]; /* the landmark, its anchor, then the observers */
    double by_calibration[2][CALIBRATION_SIZE];
    double inverse_depth; /* at which they were taken */
} row_pair;

/* One update, with the `count` landmarks that have waited longest. */
typedef struct {
    int count;
    double sigma_px;
    double white_share;    /* see pixel_noise_white_share */
    double drifting_share; /* of recent measurements; kept from one update to the next */
    row_pair *pairs;       /* working memory for `count` */
} persistent_job;

/* Call it before state_advance: moves the landmarks whose anchor leaves to the newest keyframe. */
void persistent_change_anchors(vio_state *s, track_store *store);

/* Removes the landmarks that are out of sight, keep failing their test, or lie past infinity. */
void persistent_prune(vio_state *s, track_store *store);

/* Fails as state_update. */
bool persistent_update(vio_state *s, track_store *store, persistent_job *job, test_count *tests);

/* Lets each landmark move across its line of sight by what looks like `sigma_px`. */
void persistent_wander(vio_state *s, double sigma_px);

/* Standard deviation of the landmark's place relative to its anchor. */
double persistent_sigma_m(const vio_state *s, int i);

#endif
