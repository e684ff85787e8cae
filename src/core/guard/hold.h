/* guard at a hold. With the adaptive threshold it rests until features run short and then dashes
 * across the hold's disc, the least distance that gives a baseline. A fixed threshold allows no
 * pause, so it orbits. */
#ifndef TANGO_CORE_GUARD_HOLD_H
#define TANGO_CORE_GUARD_HOLD_H

#include "core/guard/demand.h"

typedef enum { HOLD_NONE = 0, HOLD_REST, HOLD_DASH, HOLD_HOMING, HOLD_ORBIT } hold_phase;

typedef struct {
    hold_phase phase;
    double phase_s;
    double arrived_s;  /* spent at the end of this dash */
    tango_vec3 spot_m; /* from the centre: where a dash ends and the rest after it is spent */
    double effort;     /* speed of the next dash over the least that should do */
    bool crossing;     /* the dash has the whole disc to run in */
    double turn;       /* of the orbit: 1 to the left, -1 to the right */
    bool gentle;       /* the orbit is being joined from a climbing leg, with little bank */
} hold_memory;

/* Holds round a centre that moves at drift_mps. It sets the target's disc, and leaves its velocity
 * alone while the vehicle rests. */
void tango_hold_step(hold_memory *memory, const guard_step *now, const demand *d,
                     tango_vec3 centre_m, tango_vec3 drift_mps, target *t);

/* Whether guard, and not the nominal command, is steering. */
static inline bool hold_is_moving(const hold_memory *memory) {
    return memory->phase != HOLD_NONE && memory->phase != HOLD_REST;
}

/* Whether a path that allows only this command must be left sideways for new features. */
bool tango_hold_must_dash(const hold_memory *memory, const guard_step *now, const demand *d,
                          tango_vec3 travel_mps);

/* Whether the settings allow a dash that passes the gates. */
bool tango_hold_can_dash(const guard_step *now, const demand *d);

/* A corridor or hold radius that the user set, less a margin, or else the one that a hold takes. */
double tango_hold_radius_m(const guard_step *now, const demand *d, double set_m);

/* The horizontal command of an orbit round a centre at -offset_m, of at most most_m in radius. */
tango_vec3 tango_fixed_orbit(hold_memory *memory, const guard_step *now, const demand *d,
                             tango_vec3 offset_m, tango_vec3 drift_mps, double most_m);

/* Whether to leave the path now for an orbit round its stop. It joins the orbit at a tangent, since
 * flying through the stop and turning back takes twice the radius. */
bool tango_fixed_joins_orbit(hold_memory *hold, const guard_step *now, const demand *d,
                             tango_vec3 *stop_m);

#endif
