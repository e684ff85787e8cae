/* guard on a bare stream of velocities, from a pilot or from a planner that keeps its goal to
 * itself. Added speed multiplies such a planner's gain, and would swing the vehicle round the goal.
 * So a command that decays, or turns against the motion, is taken for an arrival. */
#ifndef TANGO_CORE_GUARD_ON_STREAM_H
#define TANGO_CORE_GUARD_ON_STREAM_H

#include "core/guard/hold.h"

typedef struct {
    bool placed;           /* the points below are set */
    tango_vec3 centre_m;   /* of a hold */
    tango_vec3 line_m;     /* a point of the line that the command asks for */
    tango_vec3 reversal_m; /* where the command turned against the motion; else the vehicle */
    double recent_mps;     /* the command's speed, with its falls smoothed */
    double steadiness;     /* share of the demanded speed that is added: 0 on arrival, up to 1 */
} stream_memory;

/* For a fresh window. */
target tango_on_stream_target(stream_memory *memory, hold_memory *hold, const guard_step *now,
                              const demand *d);

#endif
