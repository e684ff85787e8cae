/* Checks of the estimate against the autopilot's attitude, gyro and accelerometer. These go on
 * when it has no position of its own. Each mismatch is above 1 for a fault. */
#ifndef TANGO_FLIGHT_SUPERVISOR_WITNESS_INERTIAL_H
#define TANGO_FLIGHT_SUPERVISOR_WITNESS_INERTIAL_H

#include "flight/supervisor/witness.h"
#include "flight/supervisor/witness_step.h"

/* A velocity through two low-pass filters, whose difference is its change in the last second. */
typedef struct {
    tango_vec3 quick_mps, slow_mps;
} velocity_band;

/* Start from {0}. */
typedef struct {
    double tilted_s[2], leant_alike_s;

    bool has_gyro, has_compass, has_force;
    uint32_t gaps;
    /* The estimate's turn less each sensor's, of which the past fades. */
    double gyro_excess_rad, compass_excess_rad;
    double gyro_turned_rad, heading_rad;
    velocity_band estimated, measured;
    tango_vec3 v_inertial_mps;
} witness_inertial;

typedef struct {
    bool tilt_differs;
    bool leans_alike; /* clearly and for long enough to confirm the mounting */
    double turn, acceleration;
} inertial_verdict;

inertial_verdict witness_inertial_add(witness_inertial *c, const witness *w, unsigned aided,
                                      const witness_step *step);

/* Compares from now on only. */
void witness_inertial_forget_past(witness_inertial *c);

#endif
