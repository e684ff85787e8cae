/* Smooth motion from a stream of poses: a uniform cubic B-spline on evenly resampled knots. Its
 * rates are its exact derivatives, whatever the noise and jitter of the poses. */
#ifndef TANGO_SIM_VEHICLE_POSE_SPLINE_H
#define TANGO_SIM_VEHICLE_POSE_SPLINE_H

#include "formats/trajectory.h"
#include "sim/vehicle/vehicle.h"

/* Start from {.interval_s = ...}. Its time is zero one interval after the first pose. */
typedef struct {
    double interval_s;
    double t_first_s;
    tango_pose newest;
    trajectory knots;
} pose_spline;

/* A pose that is not later than the one before is ignored. */
bool pose_spline_add(pose_spline *spline, const tango_pose *pose, fault *f);

/* The latest time that the poses so far decide; not positive while there is none. */
double pose_spline_end_s(const pose_spline *spline);

/* The end must be positive. The time is from zero to about the end. */
vehicle_state pose_spline_at(const pose_spline *spline, double t_s);

void pose_spline_free(pose_spline *spline);

#endif
