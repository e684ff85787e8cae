/* The numbers that the aids keep in the filter's state. */
#ifndef TANGO_ESTIMATOR_AIDS_AID_SLOTS_H
#define TANGO_ESTIMATOR_AIDS_AID_SLOTS_H

#include "estimator/filter/state_update.h"

enum {
    SLOT_BAROMETER_BIAS,     /* m */
    SLOT_BAROMETER_SCALE,    /* a fraction of the height */
    SLOT_BAROMETER_AIRSPEED, /* m of error for each (m/s)^2 */
    SLOT_BAROMETER_GUST,     /* m */
    SLOT_RANGE_SCALE,        /* a fraction of the range */
    SLOT_RANGE_RELIEF,       /* m by which the ground in the beam lies off the landmarks' surface */
    SLOT_GPS_DELAY,          /* s from a fix to its stamp */
    SLOT_GPS_YAW,            /* rad, which turns the world's axes into east, north and up */
    SLOT_GPS_OFFSET,         /* three, in m: see gps_aid.c */
    SLOT_GPS_WANDER = SLOT_GPS_OFFSET + 3, /* east, north and up, in m */
    SLOT_COUNT = SLOT_GPS_WANDER + 3
};
_Static_assert((int)SLOT_COUNT <= (int)AID_SLOTS, "the state has too few slots for the aids");

/* An offset starts with this deviation, so that the first reading sets it and nothing else. */
#define UNKNOWN_OFFSET_M 30.0

/* Adds to a row of H its derivative by one error of the state. */
static inline void aid_jacobian(measurement *m, int row, int index, double derivative) {
    measurement_add(m, row, index, 1, &derivative);
}

/* A step of a Gauss-Markov process that settles at a deviation of `sigma`. `elapsed` is in units
 * of its time constant. */
static inline void aid_slot_wander(vio_state *s, int slot, double sigma, double elapsed) {
    const double kept = exp(-elapsed);
    const double variance = square(sigma) * (1 - square(kept));
    measurement m;
    measurement_begin(&m, 1);
    aid_jacobian(&m, 0, aid_index(s, slot), kept);
    state_define(s, aid_index(s, slot), &m, &variance);
    s->aid[slot] *= kept;
}

#endif
