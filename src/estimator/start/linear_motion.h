/* A linear solution for the velocity and gravity that make the rays of tracks meet. It corrects
 * poses that were propagated from a wrong first state, and takes their rotations as right. */
#ifndef TANGO_ESTIMATOR_START_LINEAR_MOTION_H
#define TANGO_ESTIMATOR_START_LINEAR_MOTION_H

#include "estimator/filter/triangulate.h"

/* Normal equations in a change of velocity and a constant acceleration. Start from {0}. */
typedef struct {
    double sum[7][7];
} linear_motion;

/* The poses' times count from the first state's, `first_s`. */
void linear_motion_add(linear_motion *m, const observation_list *list, double first_s);

/* Corrects the first state. False if the tracks do not determine the motion. */
bool linear_motion_solve(linear_motion *m, nav_state *first);

#endif
