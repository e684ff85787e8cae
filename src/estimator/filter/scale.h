/* Keeps the filter from learning the scale out of its own noise.
 *
 * A camera cannot tell the scene from a larger copy of it. In the state's error that is the
 * direction N = (positions, velocity, -inverse depths), which depends on the estimate. If the
 * estimate moves and the covariance keeps the old N, the next update sees the difference as
 * information on the scale. That is right when the vehicle has truly accelerated. When the estimate
 * was moved by an update, or by the accelerometer's noise, it is false and it biases.
 *
 * So the covariance is carried along with such moves. With s = u' error the scale's error and d the
 * change of N, the error becomes error + d s. An invariant filter does the same for heading. */
#ifndef TANGO_ESTIMATOR_FILTER_SCALE_H
#define TANGO_ESTIMATOR_FILTER_SCALE_H

#include "estimator/filter/state.h"

/* The relative standard deviation of the scale; infinite while nothing has a known size. */
double scale_sigma(const vio_state *s);

/* Carries the covariance along with s->correction, which is about to be added to the estimate. */
void scale_follow_correction(vio_state *s);

/* Carries it along with what the propagation from `from` added to steady flight, except for the
 * share of that which was surely an acceleration. */
void scale_follow_propagation(vio_state *s, const nav_state *from);

#endif
