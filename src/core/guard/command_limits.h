/* The command nearest to the target inside the limits: an interval vertically, then discs across.
 * Where limits conflict they win in this order: speed and vertical rates, floor and ceiling, the
 * cap on the correction, acceleration, corridor and hold radius. */
#ifndef TANGO_CORE_GUARD_COMMAND_LIMITS_H
#define TANGO_CORE_GUARD_COMMAND_LIMITS_H

#include "core/guard/guard_step.h"

/* Scaled and clipped into the speed and vertical limits. */
tango_vec3 tango_limits_bound(const tango_settings *settings, tango_vec3 v_mps);

tango_vec3 tango_limits_solve(const guard_step *now, const target *t);

#endif
