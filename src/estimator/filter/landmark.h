/* A landmark in anchored inverse depth, how a pose sees it, and the derivatives of that.
 *
 * A pose's error is a rotation vector about the world's axes, then a position. With that choice
 * only the lever arms of the rotation Jacobians decide whether heading stays unobservable, so they
 * take first estimates and everything else takes the best ones. */
#ifndef TANGO_ESTIMATOR_FILTER_LANDMARK_H
#define TANGO_ESTIMATOR_FILTER_LANDMARK_H

#include "estimator/filter/calibration.h"
#include "math/rotation.h"

enum { POSE_SIZE = 6, LANDMARK_SIZE = 3 };

/* On the camera's axes. */
typedef struct {
    tango_vec3 rate_radps, v_mps;
} camera_motion;

typedef struct {
    tango_quat q_world_body;
    tango_vec3 p_world_m;
    tango_vec3 p_first_m; /* p_world_m before any update */
    /* These follow from the pose and the mounting. */
    mat3 r_world_camera;
    tango_vec3 p_camera_m;
    /* For observations made a little before or after the pose. */
    double t_s;
    double shift_s; /* the time shift that t_s includes */
    camera_motion motion;
    camera_motion sure_motion; /* without its noise, for the Jacobians: see excitation.h */
} window_pose;

/* The point (x, y, 1) / inverse_depth in the anchor's camera. */
typedef struct {
    double x, y, inverse_depth;
} anchored_point;

typedef struct {
    const camera_model *camera; /* borrowed; its lens may be corrected later */
    pixel at;
    double x, y;    /* its ray on the plane z = 1, by the lens as it was then */
    double row;     /* from -0.5 at the top of the image to 0.5 at the bottom */
    double delay_s; /* from its pose to its exposure */
} observation;

/* The derivatives of one number. */
typedef struct {
    double observer[POSE_SIZE];
    double anchor[POSE_SIZE];
    double landmark[LANDMARK_SIZE];
} landmark_row;

/* Measured minus predicted, and the prediction's derivatives, in units of the pixel noise. */
typedef struct {
    double residual[2];
    landmark_row rows[2];
} reprojection;

/* With p_world_m as its first estimate. */
window_pose window_pose_at(tango_quat q_world_body, tango_vec3 p_world_m,
                           const camera_model *camera);

/* Keeps the first estimate, the time and the motion. */
void window_pose_correct(window_pose *pose, const double error[POSE_SIZE],
                         const camera_model *camera);

/* In the world; not of unit length. */
static inline tango_vec3 observation_ray(const observation *seen, const window_pose *from) {
    return mat3_apply(from->r_world_camera, vec3(seen->x, seen->y, 1));
}

/* False for a pixel that is not finite, or whose ray is not well in front of the camera. */
bool observation_from_pixel(const camera_model *camera, pixel at, observation *seen);

tango_vec3 landmark_in_world(anchored_point point, const window_pose *anchor);

/* These fail when the point is not in front of the observer.
 *
 * The Jacobians are taken at the predicted pixel. Taken at the measured one, they would share the
 * residual's noise, and through a distorting lens or a rolling shutter their product would bias.
 * They also leave out the observation's delay. It is a step in metres that no state holds, so with
 * it the camera would seem to measure the scale, and its own place along its axis. */
bool landmark_reproject(anchored_point point, const window_pose *anchor,
                        const window_pose *observer, const observation *seen, double sigma_px,
                        reprojection *out);

/* The same point anchored in `observer`, with the derivatives of its three numbers. */
bool landmark_reanchor(anchored_point point, const window_pose *anchor, const window_pose *observer,
                       anchored_point *moved, landmark_row rows[LANDMARK_SIZE]);

/* The derivatives of those two by the calibration, where they have succeeded. */
void landmark_reproject_jacobian(anchored_point point, const window_pose *anchor,
                                 const window_pose *observer, const observation *seen,
                                 double sigma_px, double jacobian[2][CALIBRATION_SIZE]);
void landmark_reanchor_jacobian(anchored_point point, const window_pose *anchor,
                                const window_pose *observer,
                                double jacobian[LANDMARK_SIZE][CALIBRATION_SIZE]);

#endif
