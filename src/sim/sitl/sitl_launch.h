/* The only code of the project that changes an autopilot's mode, arms it or takes off. */
#ifndef TANGO_SIM_SITL_SITL_LAUNCH_H
#define TANGO_SIM_SITL_SITL_LAUNCH_H

#include "sim/sitl/sitl_peer.h"

/* Takes off unless it is flying, climbs to height_m above home, and returns in steady flight with
 * the start's velocity and heading. */
bool sitl_launch(sitl_peer *peer, const vehicle_start *start, double height_m, fault *f);

#endif
