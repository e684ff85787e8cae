/* The filter's work on one frame: advance, update with the persistent features, then turn the
 * tracks that are ready into constraints and new persistent features. */
#ifndef TANGO_ESTIMATOR_FILTER_MSCKF_H
#define TANGO_ESTIMATOR_FILTER_MSCKF_H

#include "estimator/filter/constraint.h"
#include "estimator/filter/noise_level.h"
#include "estimator/filter/track_table.h"

/* A track that is ready for the window update. */
typedef struct {
    int track;
    double merit;
} candidate;

typedef struct {
    estimator_config config;
    vio_state state;
    track_table table;
    constraint_sum constraints;
    candidate *candidates;
    tango_feature *features;
    pixel *features_at;
    noise_level noise;
    double sigma_px;
    double clear_share; /* of recent triangulations that showed clear parallax */
    int frames_waited;  /* since the last window update */
    size_t triangulated;
    bool paused; /* set it to keep new tracks from being triangulated */
} msckf;

/* False when out of memory. Call msckf_free either way. */
bool msckf_init(msckf *m, const estimator_config *config);
void msckf_free(msckf *m);

/* What it has learnt of the pixel noise stays. */
void msckf_start(msckf *m, const nav_belief *belief);

/* `r` runs from m->state.nav to the frame. False if the filter has broken down. */
bool msckf_step(msckf *m, propagation *r, const track_point *points, size_t count);

/* How many tracks have turned enough to be triangulated. It needs no position. */
int msckf_tracks_with_parallax(const msckf *m);

void msckf_output(msckf *m, estimator_output *out);

#endif
