/* A vehicle in Gazebo, with Gazebo's IMU and camera, stepped in lockstep with the caller. */
#ifndef TANGO_SIM_GAZEBO_GAZEBO_H
#define TANGO_SIM_GAZEBO_GAZEBO_H

#include "sim/route.h"
#include "sim/sim_job.h"

/* Starts a server, which ends with the vehicle. For a start in the air, the vehicle first takes off
 * and flies there. Advance it by one IMU sample at a time. The scenario must have been through
 * gazebo_adapt, and must outlive it. Null on failure. */
vehicle *gazebo_create(const scenario *s, const route *plan, const vehicle_start *start,
                       const sim_job *job, fault *f);

#endif
