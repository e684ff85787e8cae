/* A multicopter with its autopilot, fitted to the velocity step responses of ArduCopter 4.4. */
#ifndef TANGO_SIM_VEHICLE_MULTICOPTER_H
#define TANGO_SIM_VEHICLE_MULTICOPTER_H

#include "sim/vehicle/vehicle.h"
#include "sim/world/wind.h"

/* Starts in trim, commanded to keep its velocity, or parked with its motors off. Null on failure.
 */
vehicle *multicopter_create(const vehicle_start *start, const wind *air, fault *f);

#endif
