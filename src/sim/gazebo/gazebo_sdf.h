/* The project's own world and quadrotor, from the templates in sdf/. */
#ifndef TANGO_SIM_GAZEBO_GAZEBO_SDF_H
#define TANGO_SIM_GAZEBO_GAZEBO_SDF_H

#include <limits.h>

#include "sim/gazebo/gazebo_ground.h"
#include "sim/gazebo/gazebo_server.h"

/* The quadrotor's controller accelerates by this much of its error of velocity. */
#define GAZEBO_VELOCITY_GAIN_PER_S 2.0

typedef struct {
    const scenario *setup;
    const gazebo_topics *topics;
    const gazebo_ground *ground;
    tango_vec3 p_rest_m;
    double yaw_rad;
    uint64_t seed;
    char vehicle_file[PATH_MAX]; /* set by gazebo_sdf_write; Gazebo includes by absolute path */
} gazebo_world_setup;

/* Writes world.sdf and what it needs but the tiles' pictures. */
bool gazebo_sdf_write(gazebo_world_setup *world, const char *folder, fault *f);

#endif
