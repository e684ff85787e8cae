/* An ArduCopter SITL as the vehicle: ArduPilot's own controllers and physics fly. */
#ifndef TANGO_SIM_SITL_H
#define TANGO_SIM_SITL_H

#include "sim/vehicle.h"

/* The only code of the project that arms a vehicle, and it does so only for a peer that has shown
 * that it is a simulator. It takes off from ground_m and returns in steady flight. Null on failure,
 * as always in a build without MAVLink. */
vehicle *sitl_create(const char *link, const vehicle_start *start, double ground_m, fault *f);

#endif
