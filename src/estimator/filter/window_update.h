/* Triangulates the tracks that have ended or span the window, and updates the state with them.
 * The best of those still in view become persistent features. */
#ifndef TANGO_ESTIMATOR_FILTER_WINDOW_UPDATE_H
#define TANGO_ESTIMATOR_FILTER_WINDOW_UPDATE_H

#include "estimator/filter/borrowed_depth.h"
#include "estimator/filter/constraint.h"
#include "estimator/filter/health.h"
#include "estimator/filter/pixel_noise.h"
#include "estimator/filter/track_store.h"

typedef struct {
    const estimator_config *config;
    estimator_config wide_gates;
    constraint_sum constraints;
    candidate *candidates;
    pixel_noise noise;
    double parallax_share; /* of recent tries, those whose depth was significant */
    /* The caller's: a track need not span the window. One that wanders is better off as a landmark,
     * whose wander is modelled, than waiting for seconds in a window of spaced keyframes. */
    bool hurries;
} window_update;

/* Borrows the configuration. False when out of memory; call window_update_free either way. */
bool window_update_init(window_update *w, const estimator_config *config, const vio_state *s,
                        const track_store *store);
void window_update_free(window_update *w);

/* The noise of a track, as given or as learnt. */
double window_update_sigma_px(const window_update *w);

/* Call it on a keyframe. Gives the number of tracks used, or -1 if state_update fails. */
int window_update_run(window_update *w, vio_state *s, track_store *store, test_count *tests);

#endif
