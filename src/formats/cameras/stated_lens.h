/* A lens as files and messages state it. */
#ifndef TANGO_FORMATS_CAMERAS_STATED_LENS_H
#define TANGO_FORMATS_CAMERAS_STATED_LENS_H

#include "base/camera.h"

enum { LENS_MAX_COEFFICIENTS = 14 };

/* How a ray reaches the plane on which the distortion acts. */
typedef enum {
    PROJECTION_PINHOLE,
    PROJECTION_OMNI,          /* xi; also known as MEI */
    PROJECTION_DOUBLE_SPHERE, /* xi and alpha */
    PROJECTION_EUCM,          /* alpha and beta */
    PROJECTION_UCM,           /* alpha */
    PROJECTION_FOV            /* w */
} lens_projection;

typedef struct {
    double width_px, height_px;
    double fu_px, fv_px, cu_px, cv_px;
    distortion_model distortion;
    double coeffs[LENS_MAX_COEFFICIENTS]; /* for radtan in OpenCV's order: k1 k2 p1 p2 k3 k4 ... */
    lens_projection projection;
    double shape[2]; /* the projection's parameters, in the order above */
} stated_lens;

#endif
