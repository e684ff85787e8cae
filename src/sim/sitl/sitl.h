/* An ArduCopter SITL as the vehicle: ArduPilot's own controllers and physics fly. */
#ifndef TANGO_SIM_SITL_SITL_H
#define TANGO_SIM_SITL_SITL_H

#include "sim/vehicle/vehicle.h"

/* It connects and takes off from ground_m at its first advance, when the rest of the run is known
 * to be sound, and only if the peer shows that it is a simulator. The link must outlive it. Null on
 * failure, as always in a build without MAVLink. */
vehicle *sitl_create(const char *link, const vehicle_start *start, double ground_m, fault *f);

#endif
