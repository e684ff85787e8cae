/* The witness's height filters: one for the barometer, and one for the autopilot's own height or,
 * where that follows ours, for raw GPS. Each learns its sensor's bias against the estimate. */
#ifndef TANGO_FLIGHT_SUPERVISOR_WITNESS_HEIGHT_H
#define TANGO_FLIGHT_SUPERVISOR_WITNESS_HEIGHT_H

#include "flight/supervisor/witness.h"
#include "flight/supervisor/witness_filter.h"
#include "flight/supervisor/witness_step.h"

typedef struct {
    bool running, witnessed;
    witness_filter filter;
    double started_s, read_at_s;
    double excess_m;  /* the sensor's height less the estimate's, smoothed */
    double slow_m[2]; /* what two high-pass filters in a row take away from that */
    double noise_m2;  /* of the excess, from what they let through */
    double mismatch;  /* negative if the vehicle is lower than estimated */
} height_filter;

/* Start from {0}. */
typedef struct {
    height_filter pressure, position;
    bool by_gps;
    /* The barometer failed while the autopilot's height agreed with us, at this estimated height.
     */
    bool outvoted;
    double outvoted_m;
    bool pressure_is_dead;
    double mismatch; /* above 1 for a fault */
} witness_height;

void witness_height_add(witness_height *h, const witness *w, unsigned aided,
                        const witness_step *step, innovation_margin margin);

/* Compares from now on only. A restart also forgets what was learnt. */
void witness_height_forget_past(witness_height *h, double now_s);
void witness_height_restart(witness_height *h);

#endif
