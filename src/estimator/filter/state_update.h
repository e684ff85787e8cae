/* The Kalman update of the state, and its correction. */
#ifndef TANGO_ESTIMATOR_FILTER_STATE_UPDATE_H
#define TANGO_ESTIMATOR_FILTER_STATE_UPDATE_H

#include "estimator/filter/state.h"

/* Adds an error to the estimate, after taking out of it what calibration_hold.h holds. It leaves
 * the covariance. */
void state_correct(vio_state *s, double *error);

/* The Kalman update. It leaves L, with L L' = H P H' + I, in `innovation`, L^-1 residual in
 * `residual`, and the state's change in `correction`. False if the covariance is no longer
 * positive. */
bool state_update(vio_state *s, int rows);

#endif
