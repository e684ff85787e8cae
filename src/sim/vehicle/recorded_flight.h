/* A recorded flight as a vehicle. It ignores commands. */
#ifndef TANGO_SIM_VEHICLE_RECORDED_FLIGHT_H
#define TANGO_SIM_VEHICLE_RECORDED_FLIGHT_H

#include "sim/vehicle/vehicle.h"

typedef struct {
    double duration_s;
    double lowest_m;
} recording_extent;

/* Reads a table, a bag or an autopilot's log. An empty topic is found by itself. Null on failure.
 */
vehicle *recorded_flight_create(const char *file, const char *topic, double max_duration_s,
                                recording_extent *extent, fault *f);

#endif
