/* The ground, the route and the rig that a scenario describes. */
#ifndef TANGO_SIM_RUN_AIRFIELD_H
#define TANGO_SIM_RUN_AIRFIELD_H

#include "sim/rig.h"
#include "sim/route.h"
#include "sim/sim_job.h"

/* It points into itself, so it must not be moved. */
typedef struct {
    terrain ground;
    route *plan; /* null for a recorded flight */
    rig *rig;
    vehicle_start start; /* zero for a recorded flight */
    double duration_s;   /* as planned or recorded */
    route planned;
} airfield;

/* Call airfield_destroy whatever this returns. The scenario must outlive it. */
bool airfield_create(airfield *a, const scenario *s, const sim_job *job, fault *f);
void airfield_destroy(airfield *a);

#endif
