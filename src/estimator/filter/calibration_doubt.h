/* Keeps calibration in flight from harming a rig that was calibrated well.
 *
 * The filter assumes that the given calibration is wrong, and pays for that in noise. Its state,
 * conditioned on the given calibration, is that of a filter which does not calibrate. The output
 * lies between the two, by the probability that the given calibration is right.
 *
 * Focus, heat and a knock change the rest of a calibration long before they move the sensor's part:
 * its centre and its aspect ratio. So that part may also be right alone. This matters on a straight
 * leg, where a centre that was learnt from noise bends the course. */
#ifndef TANGO_ESTIMATOR_FILTER_CALIBRATION_DOUBT_H
#define TANGO_ESTIMATOR_FILTER_CALIBRATION_DOUBT_H

#include "estimator/filter/state.h"

/* Start from {0}. */
typedef struct {
    double trust, sensor_trust; /* those probabilities, smoothed */
    /* The output differs from the state by these weights on the calibration's covariance rows. */
    double weights[CALIBRATION_SIZE];
} calibration_doubt;

/* Call it after each frame's updates. */
void calibration_doubt_update(calibration_doubt *d, const vio_state *s, double elapsed_s);

/* What the output adds to the entry `index` of the state. */
double calibration_doubt_error(const calibration_doubt *d, const vio_state *s, int index);

#endif
