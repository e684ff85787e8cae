/* The project's own world and quadrotor, from the templates in sdf/. */
#ifndef TANGO_SIM_GAZEBO_GAZEBO_SDF_H
#define TANGO_SIM_GAZEBO_GAZEBO_SDF_H

#include "sim/gazebo/gazebo_server.h"
#include "sim/route.h"

/* The quadrotor's controller accelerates by this much of its error of velocity. */
#define GAZEBO_VELOCITY_GAIN_PER_S 2.0

typedef struct {
    const scenario *setup;
    const gazebo_topics *topics;
    const route *plan;
    const vehicle_start *start;
    tango_vec3 p_rest_m;
    uint64_t seed;
} gazebo_world_setup;

/* Writes world.sdf and all that it needs into `folder`. */
bool gazebo_sdf_write(const gazebo_world_setup *world, const char *folder, fault *f);

#endif
