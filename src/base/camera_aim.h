/* A camera's mounting from two angles, for those who have no calibration of it. */
#ifndef TANGO_BASE_CAMERA_AIM_H
#define TANGO_BASE_CAMERA_AIM_H

#include "math/rotation.h"

/* q_body_camera of a camera that looks pitch_deg below the nose and yaw_deg to its left. The top
 * of the image is up for one that looks ahead, and ahead for one that looks down. */
static inline tango_quat camera_aim(double pitch_deg, double yaw_deg) {
    const tango_quat q_ahead = quat(-0.5, 0.5, -0.5, 0.5);
    const tango_quat q_pitch = quat_exp(vec3(0, pitch_deg * PI / 180, 0));
    return quat_mul(quat_from_yaw(yaw_deg * PI / 180), quat_mul(q_pitch, q_ahead));
}

#endif
