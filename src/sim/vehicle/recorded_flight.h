/* A recorded flight as a vehicle. It ignores commands. */
#ifndef TANGO_SIM_VEHICLE_RECORDED_FLIGHT_H
#define TANGO_SIM_VEHICLE_RECORDED_FLIGHT_H

#include "sim/vehicle/vehicle.h"

typedef struct {
    double duration_s;
    double lowest_m;
} recording_extent;

/* Reads any trajectory file with times. Null on failure. */
vehicle *recorded_flight_create(const char *file, double max_duration_s, recording_extent *extent,
                                fault *f);

#endif
