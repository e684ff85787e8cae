/* What each part of the witness check is given: the estimate's motion since the last comparison. */
#ifndef TANGO_FLIGHT_SUPERVISOR_WITNESS_STEP_H
#define TANGO_FLIGHT_SUPERVISOR_WITNESS_STEP_H

#include "math/rotation.h"

#define DEGREES (PI / 180)

/* Two motions that are no further apart than this confirm the mounting. */
#define MOUNTING_AGREES_RAD (25 * DEGREES)

/* The standard deviation of the unknown delay between the estimate and the autopilot's reports. */
#define WITNESS_DELAY_S 0.15

typedef struct {
    double at_s, dt_s;
    tango_vec3 p_world_m, moved_world_m;
    tango_vec3 v_world_mps, v_before_world_mps;
    tango_quat q_world_body;
    double turned_rad; /* about the vertical */
    /* The estimator's x axis in the autopilot's frame, by their two attitudes. NaN without one. */
    double heading_rad;
    /* The rest is by the estimator's own account, and zero if it gives none. */
    tango_vec3 corrected_world_m;     /* the part of the move that was a correction */
    double grown_m2;                  /* the change in the variance of its level position */
    double level_walk_m2, up_walk_m2; /* the variance by which its error may have moved */
} witness_step;

static inline double level_norm(tango_vec3 v) { return vec3_norm(vec3_level(v)); }

/* From the level part of `a` to that of `b`, to the left. */
static inline double angle_between_rad(tango_vec3 a, tango_vec3 b) {
    return atan2(a.x * b.y - a.y * b.x, a.x * b.x + a.y * b.y);
}

#endif
