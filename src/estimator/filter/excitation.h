/* Tells the vehicle's motion from the IMU's noise, which only looks like motion.
 *
 * The scale, the IMU's gains, the time shift and the readout each multiply a motion, so that motion
 * is their Jacobian. Its noise is also in the poses' errors, and the product of the two pulls the
 * estimate one way (errors in variables). With a noise density q and a motion of size x, the pull
 * settles at a bias of about B q^2 / x^2, where B is the rate at which the camera resolves that
 * noise. So a motion enters a Jacobian only while this bias is below the present uncertainty. */
#ifndef TANGO_ESTIMATOR_FILTER_EXCITATION_H
#define TANGO_ESTIMATOR_FILTER_EXCITATION_H

#include "estimator/filter/inertial.h"

/* Without the biases. The first two are on the body's axes. */
typedef struct {
    tango_vec3 rate_radps, force_mps2, a_world_mps2;
} inertial_motion;

typedef struct {
    imu_noise noise;             /* the caller's: as measured, whatever was stated */
    inertial_motion last;        /* the mean over the last propagation */
    inertial_motion smooth;      /* a running mean, by which the motion's size is judged */
    tango_vec3 a_before_mps2;    /* smooth.a_world_mps2, without the last propagation */
    tango_vec3 sure_v_world_mps; /* as it was when it last surely changed */
    bool manoeuvres;             /* the body surely turns or accelerates */
    bool pans;                   /* the optical axis surely turns */
} excitation;

/* Keeps the noise. */
void excitation_begin(excitation *e, const nav_state *state);

/* Takes a propagation that began at `from`. */
void excitation_add(excitation *e, const nav_state *from, const propagation *r);

/* The share, from 0 to 1, of a rate or an acceleration of this size that may enter the Jacobian of
 * a factor whose standard deviation is `sigma`. */
double excitation_rate_share(const excitation *e, double size_radps, double sigma);
double excitation_accel_share(const excitation *e, double size_mps2, double sigma);

/* The part of the last acceleration that may enter the Jacobian of the scale. */
tango_vec3 excitation_sure_accel_mps2(const excitation *e, double sigma);

/* For the Jacobians of a delay whose standard deviation is `sigma_s`: returns the sure part of the
 * rate at the end of the propagation, and brings sure_v_world_mps and `manoeuvres` up to date. */
tango_vec3 excitation_sure_motion(excitation *e, const propagation *r, double sigma_s,
                                  double velocity_sigma_mps);

#endif
