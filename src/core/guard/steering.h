/* Horizontal commands that reach a speed, and keep it through a turn. */
#ifndef TANGO_CORE_GUARD_STEERING_H
#define TANGO_CORE_GUARD_STEERING_H

#include "core/guard/guard_step.h"

/* Adds speed along `direction` only, so that a planner's steering keeps its gain and damping. */
tango_vec3 tango_steer_faster(tango_vec3 level_mps, tango_vec3 direction, double speed_mps);

/* The command nearest to `wanted` in direction that does not slow the vehicle below a speed. */
tango_vec3 tango_steer_round(const guard_step *now, tango_vec3 wanted_mps, double speed_mps);

#endif
