/* The errors of the camera's calibration, as the filter's state holds them. */
#ifndef TANGO_ESTIMATOR_FILTER_CALIBRATION_H
#define TANGO_ESTIMATOR_FILTER_CALIBRATION_H

#include "base/camera.h"

enum {
    CALIBRATION_TIME_SHIFT = 0,
    CALIBRATION_READOUT = 1,
    CALIBRATION_ROTATION = 2, /* of the mounting, about the camera's axes */
    CALIBRATION_POSITION = 5, /* along the camera's axes */
    CALIBRATION_FOCAL = 8,    /* a fraction of both focal lengths */
    CALIBRATION_ASPECT = 9,   /* a fraction that fu gains and fv loses */
    CALIBRATION_CENTRE = 10,
    CALIBRATION_RADIAL = 12, /* k1 and k2 */
    CALIBRATION_SIZE = 14
};

/* How far a given calibration is expected to be off. Zero for what the lens model lacks. */
void calibration_prior_sigmas(const camera_model *camera, double sigmas[CALIBRATION_SIZE]);

/* Names the part of a correction that is too far outside those expectations to be believed. Null if
 * there is none. */
const char *calibration_unlikely_part(const camera_model *camera,
                                      const double learnt[CALIBRATION_SIZE]);

void calibration_correct(camera_model *camera, const double error[CALIBRATION_SIZE]);

/* Sets the entries from CALIBRATION_FOCAL on to the derivatives of `at`, which is the pixel of the
 * ray (x, y, 1). */
void calibration_lens_jacobian(const camera_model *camera, double x, double y, pixel at,
                               double jacobian_px[2][CALIBRATION_SIZE]);

#endif
