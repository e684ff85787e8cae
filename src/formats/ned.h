/* An autopilot's axes, north-east-down and forward-right-down, turned to ours. */
#ifndef TANGO_FORMATS_NED_H
#define TANGO_FORMATS_NED_H

#include "math/rotation.h"

static inline tango_vec3 enu_from_ned(tango_vec3 ned) { return vec3(ned.y, ned.x, -ned.z); }

/* Half a turn about north-east takes NED to ENU, and half a turn about forward FLU to FRD. */
static inline tango_quat enu_flu_from_ned_frd(tango_quat q) {
    return quat_mul(quat_mul(quat(sqrt(0.5), sqrt(0.5), 0, 0), q), quat(1, 0, 0, 0));
}

#endif
