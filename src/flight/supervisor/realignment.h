/* How far a healthy estimate may move by correcting itself.
 *
 * Until the vehicle has turned, an estimator cannot tell a tilt of its world from the bias of its
 * accelerometer or the mounting of its camera. The first turn shows it. The whole track then swings
 * about its start, which 100 m away moves the position by a metre or two in as many seconds.
 * Likewise a steady climb or descent gathers an error of scale, which shows as it ends. */
#ifndef TANGO_FLIGHT_SUPERVISOR_REALIGNMENT_H
#define TANGO_FLIGHT_SUPERVISOR_REALIGNMENT_H

#include "tango/types.h"

typedef struct {
    double revealed; /* the share of the tilt's variance that turns have shown so far */
    double moved_m2; /* its growth over a span is the square of the correction allowed there */
} realignment;

/* Start from {0}. */
typedef struct {
    realignment so_far;
    bool started;
    tango_vec3 p_first_m;
    double least_turned_rad, most_turned_rad;
    double leg_start_m, leg_climb_mps; /* the height and the rate at which this climb began */
    double rescaling_m2; /* of the climbs that have ended, what is yet to be allowed */
} realignment_tracker;

/* `turned_rad` is the heading, not wrapped. */
void realignment_add(realignment_tracker *r, tango_vec3 p_world_m, double turned_rad,
                     double climb_mps, double dt_s);

/* The tilt that a healthy estimate's world may still have. */
double realignment_tilt_rad(const realignment *r);

#endif
