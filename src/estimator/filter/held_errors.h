/* Keeps the camera's updates from changing the time shift in steady flight, and the focal length
 * while the optical axis does not turn. Nothing shows them then, and noise would pull them away. It
 * also holds back a share of each change to the lens, where the tracks' errors could pass for one.
 *
 * What is held keeps its value and its variance, and the rest of the state keeps the dependence on
 * it that the update found. Schmidt's filter would break that dependence: it moves the rest as if
 * what is held had moved too, and a hovering vehicle then seems to climb. */
#ifndef TANGO_ESTIMATOR_FILTER_HELD_ERRORS_H
#define TANGO_ESTIMATOR_FILTER_HELD_ERRORS_H

#include "estimator/filter/state.h"

/* Call it between state_weigh, which took `rows`, and state_correct. It mends the covariance and
 * s->correction. */
void held_errors_restore(vio_state *s, int rows);

#endif
