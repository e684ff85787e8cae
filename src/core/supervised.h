/* The control step for a real vehicle. It is for the supervisor, and no part of the public API. */
#ifndef TANGO_CORE_SUPERVISED_H
#define TANGO_CORE_SUPERVISED_H

#include "core/limits/command_limits.h"
#include "tango/control.h"

/* As tango_control_step, which it is if `vehicle` is null. Otherwise every mode passes all of
 * guard's limits and the fence, the acceleration limits outrank max_correction, and no constraint
 * moves a vehicle that is asked to stay. The request must be in the world's axes. */
TANGO_MUST_USE tango_error tango_control_step_supervised(tango_control *control,
                                                         const tango_request *request,
                                                         const supervision *vehicle,
                                                         tango_result *result);

#endif
