/* What carries the camera and the IMU: the model, a recorded flight or an autopilot's simulator. */
#ifndef TANGO_SIM_VEHICLE_VEHICLE_H
#define TANGO_SIM_VEHICLE_VEHICLE_H

#include "base/fault.h"
#include "math/rotation.h"

/* The rates are the derivatives of the pose, so that an ideal IMU integrates to it. */
typedef struct {
    double t_s;
    tango_vec3 p_world_m;
    tango_vec3 v_world_mps;
    tango_vec3 a_world_mps2;
    tango_quat q_world_body;
    tango_vec3 rate_body_radps;
} vehicle_state;

typedef struct {
    tango_vec3 v_world_mps;
    double yaw_rate_radps; /* positive to the left */
} vehicle_command;

/* Steady level flight, at time zero. */
typedef struct {
    tango_vec3 p_world_m;
    tango_vec3 v_world_mps;
    double yaw_rad;
} vehicle_start;

/* An implementation puts this first in its own structure. */
typedef struct vehicle vehicle;
struct vehicle {
    /* Times start at zero and never go back. */
    bool (*advance)(vehicle *self, double t_s, vehicle_state *state, fault *f);
    /* It holds until the next. */
    void (*command)(vehicle *self, const vehicle_command *command);
    void (*destroy)(vehicle *self);
};

tango_pose vehicle_pose(const vehicle_state *state);

/* The state a few milliseconds before or after. */
vehicle_state vehicle_shifted(const vehicle_state *state, double dt_s);

#endif
