/* A lens as files and messages state it, checked and brought to the models of base/camera.h. */
#ifndef TANGO_FORMATS_CAMERAS_LENS_H
#define TANGO_FORMATS_CAMERAS_LENS_H

#include "base/camera.h"
#include "base/fault.h"

enum { LENS_MAX_COEFFICIENTS = 14 };

typedef struct {
    double width_px, height_px;
    double fu_px, fv_px, cu_px, cv_px;
    distortion_model distortion;
    double coeffs[LENS_MAX_COEFFICIENTS]; /* for radtan in OpenCV's order: k1 k2 p1 p2 k3 k4 ... */
} stated_lens;

/* From the names that Kalibr, ROS, VINS, ORB-SLAM, OKVIS and Basalt use. */
bool lens_model_named(const char *name, distortion_model *model, fault *f);

/* Sets the size, projection and distortion of `camera`. Radial terms beyond k2 are fitted away,
 * with a warning that names `source`; it fails if the fit is off by over 2 px. */
bool lens_apply(const stated_lens *lens, const char *source, camera_model *camera, fault *f);

#endif
