/* The Kalman update, through which every measurement enters the state. Nothing here allocates.
 *
 * Stage a measurement, look at its test, and accept it or stage the next in its place. Then
 * state_update applies all that were accepted at once. The state must not change in between. */
#ifndef TANGO_ESTIMATOR_FILTER_STATE_UPDATE_H
#define TANGO_ESTIMATOR_FILTER_STATE_UPDATE_H

#include "estimator/filter/measurement.h"

/* Returns the chi-square statistic r' (H P H' + R)^-1 r; infinite if that has no value. */
double state_stage(vio_state *s, const measurement *m);

/* The statistic of the staged measurement, if its noise had only this share of its variance. */
double state_staged_statistic(const vio_state *s, double noise_share);

/* The variance that the state alone gives a row of the staged measurement: an entry of H P H'. */
double state_staged_variance(const vio_state *s, const measurement *m, int row);

/* Keeps the staged measurement for the update. */
void state_accept(vio_state *s);

/* Stages and accepts any number of rows with unit noise, as the first of an update. Their Jacobian
 * is dense over `columns` errors from `index` on. */
void state_accept_dense(vio_state *s, int rows, int index, int columns, const double *jacobian,
                        const double *residual);

/* Applies the accepted measurements. False if the covariance is no longer positive. */
bool state_update(vio_state *s);

/* Its two halves, for a caller that mends the change in between. The first needs a row at least. It
 * updates the covariance, and leaves the change in s->correction, and (H P H' + R)^-1 r, in units
 * of each row's sigma, in s->residual. The second adds the change to the estimate. */
bool state_weigh(vio_state *s);
void state_correct(vio_state *s);

/* Gives the m->rows errors from `index` on a new meaning: H times the present error, plus an
 * independent noise. `noise` is the lower triangle of its covariance, with a stride of m->rows, or
 * null for none. This starts a landmark or a bias, or changes an anchor. Only H is taken from `m`,
 * and no measurement may be waiting. */
void state_define(vio_state *s, int index, const measurement *m, const double *noise);

#endif
