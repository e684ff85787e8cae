/* The zero-velocity update, which holds a vehicle that waits for take-off. */
#ifndef TANGO_ESTIMATOR_START_STANDSTILL_H
#define TANGO_ESTIMATOR_START_STANDSTILL_H

#include "estimator/start/hindsight.h"

#define STILL_SPAN_S 0.95

typedef struct {
    bool grounded; /* it started at rest and has had no landmark since */
} standstill;

/* For a filter that is about to be started from a given belief, which it widens at rest. */
void standstill_given(standstill *s, nav_belief *belief);

bool standstill_is_seen(const history *past, double span_s, const msckf *filter);

/* After each frame. False if the filter has broken down. */
bool standstill_update(standstill *s, const history *past, msckf *filter);

#endif
