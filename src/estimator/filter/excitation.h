/* Tells the motion that reveals the calibration from the IMU's noise, which only seems to.
 *
 * That noise enters both the calibration's Jacobians and the poses' errors, so it biases. In steady
 * flight it would pull the time shift and the focal length away without limit. */
#ifndef TANGO_ESTIMATOR_FILTER_EXCITATION_H
#define TANGO_ESTIMATOR_FILTER_EXCITATION_H

#include "base/camera.h"
#include "estimator/filter/inertial.h"

typedef struct {
    /* As they were when each last changed by more than its noise. */
    tango_vec3 rate_radps, v_world_mps;
    double manoeuvre_s; /* when the body last turned or changed its velocity */
    double pan_s;       /* when the optical axis last turned */
} excitation;

excitation excitation_begin(tango_vec3 v_world_mps);

/* Takes the end of a propagation. */
void excitation_observe(excitation *e, const propagation *r, const camera_model *camera,
                        double velocity_sigma_mps);

/* Whether the motion since `from_s` lets the filter update one of the calibration's errors. */
bool excitation_reveals(const excitation *e, int calibration_error, double from_s);

#endif
