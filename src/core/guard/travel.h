/* guard on a path: more speed along it, at its height and inside its corridor. */
#ifndef TANGO_CORE_GUARD_TRAVEL_H
#define TANGO_CORE_GUARD_TRAVEL_H

#include "core/guard/demand.h"

target tango_travel_target(const guard_step *now, const demand *d, double corridor_m);

#endif
