/* Finds the state of a moving vehicle from two seconds of tracks and IMU samples.
 *
 * Over so short a time propagation is nearly exact, so the first state alone decides every pose.
 * A linear solution for velocity and gravity seeds a bundle adjustment over that state, in which
 * the points are triangulated anew for each trial. */
#ifndef TANGO_ESTIMATOR_START_BUNDLE_H
#define TANGO_ESTIMATOR_START_BUNDLE_H

#include "estimator/filter/constraint.h"
#include "estimator/filter/imu_queue.h"
#include "estimator/start/history.h"

enum { BUNDLE_FRAMES = 9, BUNDLE_POINTS = 100 };

typedef struct {
    observation observations[BUNDLE_FRAMES];
    observation_list list;
} bundle_point;

/* Working memory. */
typedef struct {
    const camera_model *camera;
    const imu_queue *imu;
    double sigma_px;
    nav_state prior;
    nav_matrix prior_information;
    double times_s[BUNDLE_FRAMES];
    window_pose poses[BUNDLE_FRAMES];
    double slopes[BUNDLE_FRAMES * POSE_SIZE][NAV_SIZE]; /* d(poses) / d(first state) */
    bundle_point points[BUNDLE_POINTS];
    int point_count;
    constraint_sum sum;
} bundle;

/* Borrows the camera and the queue. False when out of memory; call bundle_free either way.
 */
bool bundle_init(bundle *b, const camera_model *camera, const imu_queue *imu);
void bundle_free(bundle *b);

/* Improves a belief about the history's first frame. False if the tracks do not fit, or leave the
 * scale more uncertain than the given fraction, as they do at a steady velocity. */
bool bundle_solve(bundle *b, const history *past, double sigma_px, double max_scale_sigma,
                  nav_belief *belief);

#endif
