/* Propagation: carries a state through IMU samples, with the growth of its error. */
#ifndef TANGO_ESTIMATOR_FILTER_INERTIAL_H
#define TANGO_ESTIMATOR_FILTER_INERTIAL_H

#include "estimator/estimator.h"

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
    nav_matrix covariance;
} nav_belief;

typedef struct {
    nav_state state;
    double elapsed_s;
    nav_matrix transition; /* d(error now) / d(error at the beginning) */
    nav_matrix noise;      /* covariance gained since the beginning */
    tango_vec3 rate_radps; /* the body's, at the end; imu_queue_propagate sets it */
} propagation;

void propagation_begin(propagation *r, const nav_state *state);

/* Advances to t_s on the line through two samples. Does nothing if it is already there. Without
 * `noise`, r->noise is left alone. */
void propagation_advance(propagation *r, const imu_sample *before, const imu_sample *after,
                         double t_s, const imu_noise *noise);

/* Adds to r->noise an error of the last step: in the turn and in the change of velocity, as
 * standard deviations on the body's axes. */
void propagation_add_error(propagation *r, tango_vec3 turn_sigma_rad,
                           tango_vec3 velocity_sigma_mps);

/* Moves the transition's linearisation point from the state at the beginning to its first
 * estimate, given how far updates had moved it from there. */
void propagation_use_first_estimate(propagation *r, tango_vec3 p_moved_m, tango_vec3 v_moved_mps);

void nav_state_correct(nav_state *state, const double error[NAV_SIZE]);
/* The error that corrects `from` to `to`. */
void nav_state_error(const nav_state *from, const nav_state *to, double error[NAV_SIZE]);
bool nav_state_is_finite(const nav_state *state);

/* Heading and position define the world, so they get only enough that a covariance has an inverse.
 */
#define NAV_FRAME_SIGMA 1e-4
typedef struct {
    double tilt_rad, velocity_mps, gyro_bias_radps, accel_bias_mps2;
} nav_sigmas;

/* Adds independent errors. */
void nav_belief_widen(nav_belief *belief, nav_sigmas sigmas);

/* The smallest rotation that turns `up` onto the z axis. */
tango_quat quat_levelling(tango_vec3 up);

#endif
