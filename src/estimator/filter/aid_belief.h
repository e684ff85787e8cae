/* Carries the aids' slots over a restart of the filter. */
#ifndef TANGO_ESTIMATOR_FILTER_AID_BELIEF_H
#define TANGO_ESTIMATOR_FILTER_AID_BELIEF_H

#include "estimator/filter/state.h"

typedef struct {
    double value[AID_SLOTS];
    double covariance[AID_SLOTS][AID_SLOTS];
    double with_nav[AID_SLOTS][NAV_SIZE]; /* their covariance with the nav_state's error */
} aid_belief;

void aid_belief_take(aid_belief *belief, const vio_state *s);

/* Puts the slots back after state_start. `then` is the belief that was taken with them. The filter
 * may have started from another, and the slots then follow by their regression on the nav_state. */
void aid_belief_restore(const aid_belief *belief, const nav_belief *then, vio_state *s);

#endif
