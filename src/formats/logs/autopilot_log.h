/* The path that an autopilot logged: PX4's ULog, ArduPilot's DataFlash, or a telemetry log. */
#ifndef TANGO_FORMATS_LOGS_AUTOPILOT_LOG_H
#define TANGO_FORMATS_LOGS_AUTOPILOT_LOG_H

#include "formats/trajectory.h"

/* By content. It does not read from pipes. */
bool autopilot_log_recognise(const char *path);

/* In east-north-up, with a forward-left-up body. `message` is "NAME" or "NAME:INSTANCE", or null
 * for the autopilot's own estimate. Gives at least one pose, or leaves nothing to free. */
bool autopilot_log_read(const char *path, const char *message, trajectory *out, fault *f);

#endif
