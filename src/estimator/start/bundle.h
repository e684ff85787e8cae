/* Finds the state of a moving vehicle from a few seconds of tracks and IMU samples.
 *
 * Over so short a time the first state nearly decides every pose. What the IMU's noise adds is
 * modelled as a few kicks of rotation and velocity. The better of two seeds starts a bundle
 * adjustment over the state and the kicks, in which the points are triangulated anew for each
 * trial. */
#ifndef TANGO_ESTIMATOR_START_BUNDLE_H
#define TANGO_ESTIMATOR_START_BUNDLE_H

#include "estimator/start/bundle_model.h"

/* False when out of memory; call bundle_free either way. */
bool bundle_init(bundle *b);
void bundle_free(bundle *b);

/* Begins to improve a belief about frame `first`, from the frames since. It copies what it needs of
 * them. False if they hold too few tracks. */
bool bundle_begin(bundle *b, const bundle_problem *problem, const history *past, int first,
                  const nav_belief *prior);

typedef enum { BUNDLE_WORKING, BUNDLE_SOLVED, BUNDLE_FAILED } bundle_status;

/* Tries one motion, which costs about as much as a frame of the filter with a window update. It
 * fails if the tracks do not fit, or leave the scale too uncertain, as they do at a steady
 * velocity. `found` is set once it is solved. */
bundle_status bundle_try(bundle *b, nav_belief *found);

#endif
