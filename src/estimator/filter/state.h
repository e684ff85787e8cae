/* The Kalman filter's state and covariance.
 *
 * The error is laid out as velocity and biases, a pool of clones, the camera's calibration and the
 * IMU's gains if they are learnt, the aids' slots if any aid is fused, then the landmarks. The
 * newest clone is the vehicle's present pose, and a new frame takes the place of one that has left,
 * so it moves no memory. The pool holds the window's keyframes and the last few frames between
 * them. */
#ifndef TANGO_ESTIMATOR_FILTER_STATE_H
#define TANGO_ESTIMATOR_FILTER_STATE_H

#include "estimator/filter/excitation.h"
#include "estimator/filter/health.h"
#include "estimator/filter/imu_gains.h"
#include "estimator/filter/landmark.h"

enum { MOTION_SIZE = NAV_SIZE - POSE_SIZE, MAX_CLONES = 64 };
enum { MAX_MERGED = 4 }; /* observations of a landmark in one measurement */
enum { AID_SLOTS = 16 }; /* numbers that the aids keep in the state, such as their biases */

typedef struct {
    anchored_point point;
    int anchor;    /* clone */
    int track;     /* index in the track store */
    int misses;    /* observations rejected in a row */
    double relief; /* see borrowed_depth.h, as a share of the inverse depth; 0 if triangulated */
} landmark;

typedef struct {
    camera_model camera;
    nav_state nav;
    tango_vec3 v_first_mps;
    window_pose poses[MAX_CLONES];
    int window, clones;    /* keyframes before the newest one, and the size of the pool */
    int order[MAX_CLONES]; /* of the clones in use, oldest first */
    int order_count, newest;
    uint64_t in_use, keyframes;                  /* a bit a clone */
    int calibration_size;                        /* 0 unless it is learnt */
    double calibration_learnt[CALIBRATION_SIZE]; /* the sum of its corrections */
    int gains_size;                              /* likewise */
    imu_gains gains;
    double lens_held_share; /* the caller's: see held_errors.h */
    bool holds_gains;       /* the caller's: they are taken as exact for now */
    int aid_size;           /* 0 unless an aid is fused */
    double aid[AID_SLOTS];  /* zero, with no variance, until they are set */
    double frame_shift_s;   /* the caller's: the time shift that the next frame's time includes */
    /* How far updates have moved the newest clone against the oldest, since it was added. */
    tango_vec3 moved_in_window_m;
    velocity_corrections corrected; /* the caller clears them */
    excitation motion;
    landmark *landmarks;
    int landmark_count;

    int stride;         /* of covariance, cross and innovation */
    double *covariance; /* both triangles */
    /* The rest belongs to state_update.h. Its rows have unit noise: H P, H P H' (lower), and r. */
    int accepted, staged; /* rows */
    double *cross, *innovation, *residual;
    double *correction;
} vio_state;

static inline int pose_index(int clone) { return MOTION_SIZE + POSE_SIZE * clone; }

/* Where an entry of a nav_state's error lies in the filter's. */
static inline int nav_index(const vio_state *s, int i) {
    return i < POSE_SIZE ? pose_index(s->newest) + i : i - POSE_SIZE;
}

static inline int calibration_index(const vio_state *s) { return pose_index(s->clones); }

static inline int gains_index(const vio_state *s) {
    return calibration_index(s) + s->calibration_size;
}

static inline int aid_index(const vio_state *s, int slot) {
    return gains_index(s) + s->gains_size + slot;
}

static inline int landmark_index(const vio_state *s, int i) {
    return aid_index(s, s->aid_size) + LANDMARK_SIZE * i;
}

static inline int state_size(const vio_state *s) { return landmark_index(s, s->landmark_count); }

static inline uint64_t clone_bit(int clone) { return (uint64_t)1 << (unsigned)clone; }

static inline int state_keyframe_count(const vio_state *s) {
    return __builtin_popcountll(s->keyframes);
}

static inline bool state_at_keyframe(const vio_state *s) {
    return (s->keyframes & clone_bit(s->newest)) != 0;
}

/* The clone of keyframe i, counted from the oldest; -1 if there are not so many. */
int state_keyframe(const vio_state *s, int i);

/* The oldest keyframe, if there is one. The oldest clone may be far older: while every frame is a
 * keyframe, nothing takes the places of earlier frames that were not. */
int state_window_start(const vio_state *s);

/* The clone that the next frame drops; -1 if it drops none. */
int state_leaving(const vio_state *s);

static inline double *state_row(const vio_state *s, double *matrix, int row) {
    return matrix + (size_t)row * (size_t)s->stride;
}

/* False when out of memory. Call state_free either way. */
bool state_init(vio_state *s, const estimator_config *config);
void state_free(vio_state *s);

/* Goes back to a given calibration, and to the doubt about it. Call state_start next. */
void state_reset_calibration(vio_state *s, const camera_model *camera);

/* Keeps the calibration and its covariance, and clears the aids' slots. */
void state_start(vio_state *s, const nav_belief *belief);
void state_belief(const vio_state *s, nav_belief *belief);

/* Makes `nav` the newest clone, in the place of state_leaving's if there is one. The first rows of
 * s->cross hold its covariance with the state so far, and `lower` its own. */
void state_take_clone(vio_state *s, const nav_state *nav, const nav_matrix *lower, bool keyframe);

/* Makes `values` both a row and a column of the covariance. */
void state_set_row_and_column(vio_state *s, int index, const double *values);

/* Adds process noise to one error. */
static inline void state_add_variance(vio_state *s, int index, double variance) {
    state_row(s, s->covariance, index)[index] += variance;
}

static inline double state_variance(const vio_state *s, int index) {
    return state_row(s, s->covariance, index)[index];
}

/* Starts an aid's slot afresh, independent of the rest. For one whose first value is computed from
 * the state, set s->aid[slot] and call state_define. */
void state_set_aid(vio_state *s, int slot, double value, double sigma);

/* The last landmark takes its place. */
void state_remove_landmark(vio_state *s, int i);

/* Along the axis where it is largest. */
double state_velocity_sigma_mps(const vio_state *s);

bool state_calibration_is_sound(const vio_state *s);
bool state_is_sound(const vio_state *s);

#endif
