/* Makes landmarks of tracks that have no parallax, so that a hover needs no motion.
 *
 * A camera that stands still holds the vehicle by bearings alone, and needs depths only roughly. So
 * a track takes its inverse depth from the landmarks round it. On a plane that is linear in the
 * image: the track gets its neighbours' mean, moved along the plane that fits all landmarks. Its
 * error is the same sum of theirs, plus the relief of the scene. */
#ifndef TANGO_ESTIMATOR_FILTER_BORROWED_DEPTH_H
#define TANGO_ESTIMATOR_FILTER_BORROWED_DEPTH_H

#include "estimator/filter/track_store.h"

enum { MAX_LENDERS = 30 };

/* The number of landmarks up to which it fills the state. It leaves room for triangulated ones. */
static inline int borrowed_depth_target(const estimator_config *config) {
    return config->needs_parallax ? 0 : (int)fmin(MAX_LENDERS, 0.6 * config->max_persistent);
}

typedef struct {
    int track; /* index in the store */
    double merit;
} candidate;

/* Call it on a keyframe. Takes those of the candidates that lie furthest from any landmark, until
 * there are `target`. It overwrites their merits. */
void borrowed_depth_fill(vio_state *s, track_store *store, candidate *candidates, int count,
                         int target, double sigma_px);

#endif
