/* Carries the filter's state and covariance to the next frame. */
#ifndef TANGO_ESTIMATOR_FILTER_ADVANCE_H
#define TANGO_ESTIMATOR_FILTER_ADVANCE_H

#include "estimator/filter/state.h"

/* Makes the end of a propagation that began at s->nav the newest clone, in the place of
 * state_leaving's if there is one. */
void state_advance(vio_state *s, propagation *r, bool keyframe);

#endif
