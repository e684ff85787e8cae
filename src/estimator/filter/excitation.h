/* Tells the motion that reveals the calibration and the scale from the IMU's noise, which only
 * seems to.
 *
 * That noise enters both their Jacobians and the poses' errors, so it biases. In steady
 * flight it would pull the time shift and the focal length away without limit, and in a hover the
 * scale too. */
#ifndef TANGO_ESTIMATOR_FILTER_EXCITATION_H
#define TANGO_ESTIMATOR_FILTER_EXCITATION_H

#include "base/camera.h"
#include "estimator/filter/inertial.h"

typedef struct {
    /* As they were when each last changed by more than its noise. */
    tango_vec3 rate_radps, v_world_mps;
    double manoeuvre_s; /* when the body last turned or changed its velocity */
    double pan_s;       /* when the optical axis last turned */
    double travel_s;    /* when the vehicle last moved */
} excitation;

excitation excitation_begin(tango_vec3 v_world_mps);

/* Takes the end of a propagation. */
void excitation_observe(excitation *e, const propagation *r, const camera_model *camera,
                        double velocity_sigma_mps);

#endif
