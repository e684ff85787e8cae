/* The two families of lens as a calibration sees them: their Jacobians, and how to go from one to
 * the other. The equidistant polynomial can follow any lens, so the search is made in that one. */
#ifndef TANGO_ANALYSIS_CALIBRATE_LENS_FAMILY_H
#define TANGO_ANALYSIS_CALIBRATE_LENS_FAMILY_H

#include "base/camera.h"

/* d(u, v) / d(coeffs) at the ray (x, y, 1). */
void lens_coefficient_jacobian(const camera_model *lens, double x, double y,
                               double jacobian_px[2][4]);

/* The radtan lens nearest to an equidistant one, out to this angle from the axis. */
camera_model lens_as_radtan(const camera_model *fisheye, double reach_rad);

/* The angle between the middles of the left and right edges. NaN if either has no ray. */
double lens_horizontal_fov_rad(const camera_model *lens);

/* The share of the image's pixels that have a ray. */
double lens_invertible_share(const camera_model *lens);

#endif
