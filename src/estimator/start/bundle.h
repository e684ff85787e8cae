/* Finds the state of a moving vehicle from a few seconds of tracks and IMU samples.
 *
 * Over so short a time the first state nearly decides every pose. What the IMU's noise adds is
 * modelled as a few kicks of rotation and velocity. A linear solution seeds a bundle adjustment
 * over the state and the kicks, in which the points are triangulated anew for each trial. */
#ifndef TANGO_ESTIMATOR_START_BUNDLE_H
#define TANGO_ESTIMATOR_START_BUNDLE_H

#include "estimator/filter/constraint.h"
#include "estimator/filter/imu_queue.h"
#include "estimator/start/history.h"

enum {
    BUNDLE_FRAMES = 9,
    BUNDLE_POINTS = 100,
    BUNDLE_MIN_TRACKS = 10,           /* in a frame that is worth taking */
    BUNDLE_KICKS = BUNDLE_FRAMES / 2, /* one after each odd frame */
    KICK_SIZE = 6,
    BUNDLE_UNKNOWNS = NAV_SIZE + BUNDLE_KICKS * KICK_SIZE
};

typedef struct {
    const history *past;
    int first; /* the frames from this one on are used */
    const camera_model *camera;
    const imu_queue *imu;
    imu_noise noise;
    double sigma_px; /* the most that is believed; the tracks may show less, unless it is fixed */
    bool fixed_sigma;
    double max_scale_sigma; /* a fraction */
} bundle_problem;

typedef struct {
    observation observations[BUNDLE_FRAMES];
    observation_list list;
} bundle_point;

/* Working memory. */
typedef struct {
    bundle_problem problem;
    double sigma_px;
    nav_state prior;
    nav_matrix prior_information;
    double times_s[BUNDLE_FRAMES];
    window_pose poses[BUNDLE_FRAMES];
    double slopes[BUNDLE_FRAMES * POSE_SIZE][BUNDLE_UNKNOWNS]; /* of the poses */
    bundle_point points[BUNDLE_POINTS];
    int point_count;
    constraint_sum sum;
} bundle;

/* False when out of memory; call bundle_free either way. */
bool bundle_init(bundle *b);
void bundle_free(bundle *b);

/* Improves a belief about the first frame. False if the tracks do not fit, or leave the scale too
 * uncertain, as they do at a steady velocity. */
bool bundle_solve(bundle *b, const bundle_problem *problem, nav_belief *belief);

#endif
