/* Joins an estimator's place on the Earth to the autopilot's local frame.
 *
 * While GPS is good, the witness's fit follows the receiver, as the autopilot does. Once GPS is
 * gone, an estimator that fused it knows better: its north rests on all the fixes, and it corrects
 * its place whenever a turn or a stop shows it an error of scale. */
#ifndef TANGO_ONBOARD_EARTH_LINK_H
#define TANGO_ONBOARD_EARTH_LINK_H

#include "base/aid_status.h"
#include "flight/supervisor/witness_level.h"

/* Start from {0}. */
typedef struct {
    bool has_fix;
    geo_point fix; /* the last one, and the same place in the autopilot's frame */
    tango_vec3 p_fix_local_m;
    earth_place earth; /* the caller's: from the newest estimate */
} earth_link;

void earth_link_add_reading(earth_link *link, const witness_reading *reading);

/* The estimator's alignment where that is the better one, and otherwise the witness's. */
gps_alignment earth_link_alignment(const earth_link *link, gps_alignment by_witness);

#endif
