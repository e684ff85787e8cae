/* A visual-inertial bundle adjustment over a whole recording, with the calibration among its
 * unknowns. docs/calibration.md describes the method. */
#ifndef TANGO_ANALYSIS_CALIBRATE_ADJUSTMENT_H
#define TANGO_ANALYSIS_CALIBRATE_ADJUSTMENT_H

#include "analysis/calibrate/footage.h"
#include "analysis/calibrate/imu_span.h"

/* Standard deviations. The vectors are in the body's axes. */
typedef struct {
    double focal; /* a fraction */
    double centre_px[2], coeffs[4];
    tango_vec3 mounting_rad, lever_m;
    double timeshift_s, readout_s;
} camera_sigmas;

typedef struct {
    camera_model camera;
    camera_sigmas sigma;
    /* What the residuals say of the sensors. */
    double pixel_sigma_px, jitter_s, gyro_noise, accel_noise;
    double gyro_gain_error; /* the largest, as a fraction */
    double reach_rad;       /* the widest angle from the axis at which a track fits */
    /* That the camera's travel gave the median track. Negative if the scene came out behind it. */
    double parallax_rad;
    double distance_m; /* of the scene, typically */
} adjustment_result;

/* Starts from a rough alignment, and fits both families of lens. Fails only without memory, or if
 * the equations cannot be solved: whether the result is good is for the caller to judge. */
bool adjustment_run(const footage *film, const imu_span *imu, const camera_model *rough,
                    tango_vec3 gyro_bias_radps, adjustment_result *result, fault *f);

#endif
