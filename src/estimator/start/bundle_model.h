/* The bundle adjustment's unknowns, and how well the tracks fit a motion. */
#ifndef TANGO_ESTIMATOR_START_BUNDLE_MODEL_H
#define TANGO_ESTIMATOR_START_BUNDLE_MODEL_H

#include "estimator/filter/constraint.h"
#include "estimator/filter/imu_queue.h"
#include "estimator/start/history.h"

enum {
    BUNDLE_FRAMES = 9,
    BUNDLE_POINTS = 100,
    BUNDLE_KICKS = BUNDLE_FRAMES / 2, /* one after each odd frame */
    KICK_SIZE = 6,
    BUNDLE_UNKNOWNS = NAV_SIZE + BUNDLE_KICKS * KICK_SIZE
};

typedef struct {
    camera_model camera;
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

typedef struct {
    nav_state first;
    double kicks[BUNDLE_KICKS * KICK_SIZE]; /* in standard deviations */
} bundle_motion;

/* The cost of a motion, and its quadratic model. */
typedef struct {
    bundle_motion at;
    double cost;
    int fitting;             /* points in front of the camera, with residuals that noise explains */
    int behind;              /* points that are clearly behind it */
    double squares, degrees; /* of those points' residuals */
    double information[BUNDLE_UNKNOWNS][BUNDLE_UNKNOWNS];
    double descent[BUNDLE_UNKNOWNS];
    double growth[BUNDLE_UNKNOWNS]; /* of the path, as a share of its size */
} bundle_trial;

/* In their order. If the third does not fit, they begin once more. */
typedef enum {
    BUNDLE_LINEAR,
    BUNDLE_STEADY,
    BUNDLE_SEEDED, /* the better of those two */
    BUNDLE_REWEIGHTED
} bundle_stage;

/* Working memory. */
typedef struct {
    bundle_problem problem;
    double sigma_px;
    nav_state prior;
    nav_matrix prior_information;
    double times_s[BUNDLE_FRAMES];
    window_pose poses[BUNDLE_FRAMES];
    double jacobian[BUNDLE_FRAMES * POSE_SIZE][BUNDLE_UNKNOWNS]; /* of the poses */
    bundle_point points[BUNDLE_POINTS];
    int point_count;
    constraint_sum sum;

    bundle_stage stage;
    int passes;           /* through the stages */
    int round;            /* of this stage */
    double share;         /* of the full step, that b->next has taken */
    bundle_motion next;   /* to try */
    bundle_motion steady; /* the second seed */
    bundle_trial linear;  /* what became of the first, and the motion to try after it */
    bundle_motion after_linear;
    bundle_trial best;
} bundle;

/* Fills b->poses and b->jacobian from the IMU's samples. */
void bundle_place_poses(bundle *b, const bundle_motion *m);

/* The inverse depth that brings the point nearest to its oldest ray. From infinity, Gauss-Newton
 * would overshoot a point whose range has changed much. */
anchored_point bundle_guess_point(const observation_list *list);

/* Places the poses and triangulates every point anew. */
void bundle_evaluate(bundle *b, const bundle_motion *m, bundle_trial *t);

#endif
