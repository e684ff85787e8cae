/* Keeps the filter's corrections from jolting the vehicle that steers by its output.
 *
 * What the filter learns about its tilt or its scale applies to the whole way that it has flown, so
 * far from the start a tiny correction moves the position by metres. So does GPS when it returns.
 * The output follows the filter's motion at once, and so its corrections within the window. It
 * follows a shift of the whole window only slowly. */
#ifndef TANGO_ESTIMATOR_FILTER_SMOOTH_OUTPUT_H
#define TANGO_ESTIMATOR_FILTER_SMOOTH_OUTPUT_H

#include "estimator/filter/imu_queue.h"
#include "estimator/filter/msckf.h"

/* Start from {0}, with last.t_s at minus infinity. */
typedef struct {
    nav_state last;        /* the filter's, at the last output */
    tango_vec3 withheld_m; /* the filter's position less the output's */
    estimate_corrections corrected;
    unsigned resets;
} smooth_output;

/* Turns the filter's output into the smooth one, and fills in its corrections. Its covariance grows
 * by what is withheld. At a reset nothing is withheld. */
void smooth_output_apply(smooth_output *o, const imu_queue *imu, msckf *filter,
                         estimator_output *out);

#endif
