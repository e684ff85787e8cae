/* The paper's closed-form filters, `hard` and `soft`. */
#ifndef TANGO_CORE_PUBLISHED_H
#define TANGO_CORE_PUBLISHED_H

#include "core/decision.h"
#include "core/metric/barrier.h"

/* The nominal command, scaled down to max_speed if need be. */
decision tango_pass_through(const tango_settings *settings, tango_vec3 v_nom_mps);

/* For a barrier with at least one feature. */
decision tango_published_solve(const tango_settings *settings, const barrier *b,
                               tango_vec3 v_nom_world_mps);

#endif
