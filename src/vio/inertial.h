/* Dead reckoning: carries a state through IMU samples, with the growth of its error. */
#ifndef TANGO_VIO_INERTIAL_H
#define TANGO_VIO_INERTIAL_H

#include "vio/estimator.h"

/* The error of a nav_state. The rotation is about the world's axes. */
enum {
    NAV_ROTATION = 0,
    NAV_POSITION = 3,
    NAV_VELOCITY = 6,
    NAV_GYRO_BIAS = 9,
    NAV_ACCEL_BIAS = 12,
    NAV_SIZE = 15
};

typedef struct {
    double m[NAV_SIZE][NAV_SIZE];
} nav_matrix;

typedef struct {
    nav_state state;
    double elapsed_s;
    nav_matrix transition; /* d(error now) / d(error at the beginning) */
    nav_matrix noise;      /* covariance gained since the beginning */
} reckoning;

void reckoning_begin(reckoning *r, const nav_state *state);

/* Advances to t_s on the line through two samples. Does nothing if it is already there. Without
 * `noise`, r->noise is left alone. */
void reckoning_advance(reckoning *r, const imu_sample *before, const imu_sample *after, double t_s,
                       const imu_noise *noise);

/* Moves the transition's linearisation point from the state at the beginning to its first
 * estimate, given how far updates had moved it from there. */
void reckoning_use_first_estimate(reckoning *r, tango_vec3 p_moved_m, tango_vec3 v_moved_mps);

void nav_state_correct(nav_state *state, const double error[NAV_SIZE]);
bool nav_state_is_finite(const nav_state *state);

/* The smallest rotation that turns `up` onto the z axis. */
tango_quat quat_levelling(tango_vec3 up);

#endif
