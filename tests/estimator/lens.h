/* A camera with distortion, mounted askew and off centre, so that no term of a formula vanishes. */
#ifndef TANGO_TESTS_VIO_LENS_H
#define TANGO_TESTS_VIO_LENS_H

#include "base/camera.h"
#include "math/rotation.h"

static inline camera_model test_camera(void) {
    return (camera_model){.width_px = 640,
                          .height_px = 480,
                          .fu_px = 400,
                          .fv_px = 410,
                          .cu_px = 320,
                          .cv_px = 240,
                          .distortion = DISTORTION_RADTAN,
                          .coeffs = {-0.2, 0.05, 1e-3, -1e-3},
                          .q_body_camera = quat_exp(vec3(0.05, -0.1, 0.3)),
                          .p_body_camera_m = vec3(0.1, -0.05, 0.02)};
}

#endif
