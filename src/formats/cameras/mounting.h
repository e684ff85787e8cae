/* The camera's place on the IMU, as calibration files write it. Each reader checks the lever arm.
 */
#ifndef TANGO_FORMATS_CAMERAS_MOUNTING_H
#define TANGO_FORMATS_CAMERAS_MOUNTING_H

#include "formats/text/yml.h"
#include "math/rotation.h"

typedef struct {
    tango_quat q_body_camera;
    tango_vec3 p_body_camera_m;
} mounting;

/* A 4 x 4 matrix, or Basalt's px, py, pz, qx, qy, qz, qw. */
bool mounting_read(const yml_node *node, bool is_inverse, mounting *mount, fault *f);

/* A 3 x 3 matrix and a vector. */
bool mounting_read_parts(const yml_node *rotation, const yml_node *translation, mounting *mount,
                         fault *f);

/* Fails for a camera so far from the IMU that the unit cannot be metres. */
bool lever_arm_check(tango_vec3 p_body_camera_m, fault *f);

#endif
