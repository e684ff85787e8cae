/* What triangulated tracks say about the window's poses once their points are eliminated.
 *
 * With Q an orthonormal basis of the point's Jacobian, a track's information on the poses is
 * H' H - (Q' H)' (Q' H). H' H is block diagonal and Q' H has three rows, so summing these costs far
 * less than stacking null-space projections and compressing them by QR, and gives the same update.
 */
#ifndef TANGO_ESTIMATOR_FILTER_CONSTRAINT_H
#define TANGO_ESTIMATOR_FILTER_CONSTRAINT_H

#include "estimator/filter/triangulate.h"

typedef struct {
    int size; /* of the errors of all poses and of the calibration; the stride of the matrices */
    int calibration_size;
    int tracks;
    double *information, *gradient;
    double *along_points;               /* Q' H, three rows a track */
    double *jacobian, *residual, *test; /* scratch */
    int *order;
} constraint_sum;

/* False when out of memory. Call constraint_free either way. */
bool constraint_init(constraint_sum *sum, int clones, int max_tracks);
/* The same for the clones of a state, and for its calibration if it learns that. */
bool constraint_init_for_state(constraint_sum *sum, const vio_state *s, int max_tracks);
void constraint_free(constraint_sum *sum);

/* The chi-square test of a track's residual, given the poses' covariance. */
bool constraint_is_plausible(constraint_sum *sum, const vio_state *s, const observation_list *list,
                             const triangulation *fit);

void constraint_add(constraint_sum *sum, const observation_list *list, const triangulation *fit);

/* Delayed initialisation: appends the point to the state from the three directions of the residual
 * that constraint_add leaves out. Call both before constraint_apply. */
void constraint_add_landmark(vio_state *s, const observation_list *list, const triangulation *fit,
                             int track_index);

/* Updates the state and empties the sum. Fails as state_update. */
bool constraint_apply(constraint_sum *sum, vio_state *s);

/* For poses that are functions of `count` other unknowns, with `jacobian` their derivatives: gives
 * the information and the gradient in those, and empties the sum. */
void constraint_project(constraint_sum *sum, const double *jacobian, int count, double *information,
                        double *gradient);

#endif
