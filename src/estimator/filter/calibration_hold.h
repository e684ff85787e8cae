/* Keeps an update from changing the part of the calibration that the motion does not reveal.
 *
 * What is held keeps its value and its variance, and the rest of the state keeps the dependence on
 * it that the update found. Schmidt's filter would break that dependence: it moves the landmarks as
 * if the focal length had moved too, and a hovering vehicle then seems to climb. */
#ifndef TANGO_ESTIMATOR_FILTER_CALIBRATION_HOLD_H
#define TANGO_ESTIMATOR_FILTER_CALIBRATION_HOLD_H

#include "estimator/filter/state.h"

/* Call it once the covariance's lower triangle has lost W' W, with the `rows` of W in s->cross.
 * It mends that triangle, and overwrites s->cross. */
void calibration_hold_covariance(vio_state *s, int rows);

/* Takes out of a correction of the state what is held, and all that goes with it. */
void calibration_hold_correction(const vio_state *s, double *error);

#endif
