/* The stops that a flight would have had, if we had been flying it and not only watching. */
#ifndef TANGO_ONBOARD_WATCHED_FLIGHT_H
#define TANGO_ONBOARD_WATCHED_FLIGHT_H

#include "flight/supervisor/supervisor.h"

/* Start from {0}. */
typedef struct {
    bool airborne;
    flight_reason last_fault, stop;
    double faulted_s;
} watched_flight;

/* The stop that would be in force. It lasts until its fault has been gone for a few seconds. */
flight_reason watched_flight_step(watched_flight *w, const supervisor_input *input,
                                  const supervisor_output *flight);

#endif
