/* A calibrated pinhole camera and its mounting. Pixel (0, 0) is the centre of the top left one. */
#ifndef TANGO_BASE_CAMERA_H
#define TANGO_BASE_CAMERA_H

#include "tango/types.h"

typedef enum { DISTORTION_NONE, DISTORTION_RADTAN, DISTORTION_EQUIDISTANT } distortion_model;

typedef struct {
    int width_px, height_px;
    double fu_px, fv_px, cu_px, cv_px;
    distortion_model distortion;
    double coeffs[4]; /* radtan: k1 k2 p1 p2. equidistant: k1 k2 k3 k4 */
    tango_quat q_body_camera;
    tango_vec3 p_body_camera_m;
    double timeshift_s; /* t_imu = t_camera + timeshift */
    double readout_s;   /* from the first row to the last; a frame's time is its middle row's */
} camera_model;

typedef struct {
    double u_px, v_px;
} pixel;

/* One feature in one image, in raw (distorted) pixels. */
typedef struct {
    uint64_t id;
    pixel at;
    double quality; /* in (0, 1]; 0: unknown */
} track_point;

enum { IMAGE_MAX_SIDE_PX = 16384 };

/* 8-bit grey, borrowed. */
typedef struct {
    const uint8_t *data;
    int width_px, height_px;
    size_t stride;
} grey_image;

/* The pixel of the ray (x, y, 1). `jacobian`, if given, gets d(u, v) / d(x, y). */
pixel camera_distort(const camera_model *camera, double x, double y, double jacobian[2][2]);

/* False behind the camera or outside the image. */
bool camera_project(const camera_model *camera, tango_vec3 p_camera_m, pixel *at);

/* The unit ray of a pixel. False where the distortion has no inverse. */
bool camera_unproject(const camera_model *camera, pixel at, tango_vec3 *ray_camera);

#endif
