/* The witness's level filter. It carries the estimate into the autopilot's frame, learns the
 * heading, scale and offset between the two, and tests each position against that. */
#ifndef TANGO_FLIGHT_SUPERVISOR_WITNESS_LEVEL_H
#define TANGO_FLIGHT_SUPERVISOR_WITNESS_LEVEL_H

#include "flight/supervisor/witness.h"
#include "flight/supervisor/witness_filter.h"
#include "flight/supervisor/witness_step.h"

#define COMPASS_ERROR_RAD (3 * DEGREES) /* a standard deviation */

/* Start from {0}. */
typedef struct {
    bool has_start; /* both tracks have a first point */
    tango_vec3 start_world_m, start_local_m;
    bool running; /* it also has a heading */
    bool by_gps;  /* false: by the autopilot's own position */
    bool witnessed;
    witness_filter filter;
    double first_heading_rad, swing_rad; /* the most that the compass has strayed from that */
    double read_at_s, wander_m;
    double outage_m2; /* what the estimator's own variance has grown by, with no witness */
    uint32_t track_gaps;
    double mismatch; /* of the newest reading; above 1 for a fault */
} witness_level;

/* The position that is independent of us, or null: raw GPS if there has been any, and otherwise the
 * autopilot's own, unless it fuses ours. It may be out of date. */
const witness_track *witness_level_source(const witness *w, unsigned aided);

void witness_level_add(witness_level *l, const witness *w, unsigned aided, const witness_step *step,
                       double margin_m);

/* Where GPS shows the vehicle to be in the autopilot's frame. It is carried on without GPS. */
typedef struct {
    bool known;
    bool current;                    /* GPS is good now */
    tango_vec3 p_world_m, p_local_m; /* the same place, of which only x and y are fitted */
    double heading_rad;              /* of the estimator's x axis */
    double speed_mps;
    double sigma_m, sigma_heading_rad;
} gps_alignment;

gps_alignment witness_level_alignment(const witness_level *l, const witness_step *last);

#endif
