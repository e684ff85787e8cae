/* guard with a planner that gives its path: chooses between travelling and holding. */
#ifndef TANGO_CORE_GUARD_ON_PATH_H
#define TANGO_CORE_GUARD_ON_PATH_H

#include "core/guard/hold.h"

/* For a fresh window. */
target tango_on_path_target(hold_memory *hold, const guard_step *now, const demand *d);

#endif
