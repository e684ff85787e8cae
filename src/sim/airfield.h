/* The ground, the route and the vehicle that a scenario describes. */
#ifndef TANGO_SIM_WORLD_H
#define TANGO_SIM_WORLD_H

#include "sim/route.h"
#include "sim/sim_job.h"

/* It points into itself, so it must not be moved. */
typedef struct {
    terrain ground;
    route *plan; /* null for a recorded flight */
    vehicle *craft;
    double duration_s; /* as planned or recorded */
    route planned;
} world;

/* Call world_destroy whatever this returns. */
bool world_create(world *w, const scenario *s, const sim_job *job, fault *f);
void world_destroy(world *w);

double world_clearance_m(const world *w, tango_vec3 p_world_m);

#endif
