/* The Kalman filter's state and covariance.
 *
 * The error is laid out as velocity and biases, a ring of pose slots, then the landmarks. The
 * newest slot is the vehicle's present pose and the others are its clones, so a frame moves no
 * memory. */
#ifndef TANGO_ESTIMATOR_FILTER_STATE_H
#define TANGO_ESTIMATOR_FILTER_STATE_H

#include "estimator/filter/inertial.h"
#include "estimator/filter/landmark.h"

enum { MOTION_SIZE = NAV_SIZE - POSE_SIZE, MAX_CLONES = 64 };

typedef struct {
    anchored_point point;
    int anchor; /* slot */
    int track;  /* index in the track table */
    int misses; /* observations rejected in a row */
} landmark;

typedef struct {
    camera_model camera;
    nav_state nav;
    tango_vec3 v_first_mps;
    window_pose poses[MAX_CLONES];
    int slots, newest;
    landmark *landmarks;
    int landmark_count;

    int stride;         /* of covariance, cross and innovation */
    double *covariance; /* both triangles */
    /* An update's input, a row a measurement of unit noise: H P, H P H' (lower), the residual. */
    double *cross, *innovation, *residual;
    double *correction;
} vio_state;

static inline int pose_index(int slot) { return MOTION_SIZE + POSE_SIZE * slot; }

static inline int landmark_index(const vio_state *s, int i) {
    return pose_index(s->slots) + LANDMARK_SIZE * i;
}

static inline int state_size(const vio_state *s) { return landmark_index(s, s->landmark_count); }

/* The slot that the next frame overwrites. */
static inline int state_oldest(const vio_state *s) { return (s->newest + 1) % s->slots; }

static inline double *state_row(const vio_state *s, double *matrix, int row) {
    return matrix + (size_t)row * (size_t)s->stride;
}

/* False when out of memory. Call state_free either way. */
bool state_init(vio_state *s, const estimator_config *config);
void state_free(vio_state *s);

void state_start(vio_state *s, const nav_belief *belief);
void state_belief(const vio_state *s, nav_belief *belief);

/* Makes the end of a propagation that began at s->nav the newest pose, in place of the oldest. */
void state_advance(vio_state *s, propagation *r);

/* Adds to two rows of `cross`, from `row` on, the covariance's rows from `index` on weighted by
 * `first` and by `second`. `count` is a pose's size or a landmark's. */
void state_add_cross(vio_state *s, int row, int index, int count, const double *first,
                     const double *second);

/* Sets the covariance of landmark i: with the rest from the first three rows of `cross`. */
void state_set_landmark_covariance(vio_state *s, int i, mat3 own);

/* The last landmark takes its place. */
void state_remove_landmark(vio_state *s, int i);

/* The Kalman update. False if the covariance is no longer positive. */
bool state_update(vio_state *s, int rows);

/* Tells the filter that the vehicle stands still, unless that fails the chi-square test. Fails as
 * state_update. */
bool state_update_standstill(vio_state *s, double sigma_mps);

bool state_is_sound(const vio_state *s);

#endif
