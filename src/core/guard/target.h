/* The command that guard aims for, with a planner's path or without. Both need a fresh window. */
#ifndef TANGO_CORE_GUARD_TARGET_H
#define TANGO_CORE_GUARD_TARGET_H

#include "core/guard/hold.h"

typedef struct {
    bool placed;           /* the points below are set */
    tango_vec3 centre_m;   /* of a hold */
    tango_vec3 line_m;     /* a point of the line that the command asks for */
    tango_vec3 reversal_m; /* where the command turned against the motion; else the vehicle */
    double recent_mps;     /* the command's speed, with its falls smoothed */
    double steadiness;     /* share of the demanded speed that is added: 0 on arrival, up to 1 */
} stream_memory;

target tango_on_path_target(hold_memory *hold, const guard_step *now, const demand *d);
target tango_on_stream_target(stream_memory *memory, hold_memory *hold, const guard_step *now,
                              const demand *d);

#endif
