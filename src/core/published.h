/* The paper's filters, `hard` and `soft`, and the mode `nominal`. */
#ifndef TANGO_CORE_PUBLISHED_H
#define TANGO_CORE_PUBLISHED_H

#include "core/limits/decision.h"
#include "core/metric/barrier.h"

/* The optimum of the paper's QP, with the request's constraints added, and scaled down to max_speed
 * if need be. `b` is null if there is no barrier to keep. The request is in the world's axes, and
 * its constraints are from half_space(). Scaling may break a constraint, and constraints that
 * conflict are left out, so the limits must follow. */
decision tango_published_solve(const tango_settings *settings, const barrier *b,
                               const tango_request *in_world);

#endif
