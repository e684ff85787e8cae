/* What carries the camera and the IMU: the model, a recorded flight or an autopilot's simulator. */
#ifndef TANGO_SIM_VEHICLE_VEHICLE_H
#define TANGO_SIM_VEHICLE_VEHICLE_H

#include "base/camera.h"
#include "base/fault.h"
#include "base/imu.h"
#include "math/rotation.h"
#include "sim/world/terrain.h"

/* Of the body above the ground, when it stands on its shortest legs. */
#define VEHICLE_REST_HEIGHT_M 0.15

/* The rates are the derivatives of the pose, so that an ideal IMU integrates to it. */
typedef struct {
    double t_s;
    tango_vec3 p_world_m;
    tango_vec3 v_world_mps;
    tango_vec3 a_world_mps2;
    tango_quat q_world_body;
    tango_vec3 rate_body_radps;
    double rotor_speed;  /* 1 in a hover, 0 with the motors off */
    tango_vec3 wind_mps; /* zero where it is not known */
} vehicle_state;

typedef struct {
    tango_vec3 v_world_mps;
    double yaw_rate_radps; /* positive to the left */
    bool motors_off;
    /* For the model alone: by how much the autopilot's estimate, on which its loops close, is
     * wrong. */
    tango_vec3 v_error_mps;
    double yaw_error_rad;
    bool stays_level; /* it has no position, and steers only its height */
} vehicle_command;

/* At time zero: steady level flight, or parked. */
typedef struct {
    tango_vec3 p_world_m;
    tango_vec3 v_world_mps;
    double yaw_rad;
    bool on_ground;
    const terrain *ground; /* what it stands and lands on; set only with on_ground */
    double rest_height_m;  /* of the body on its legs; likewise */
} vehicle_start;

/* What an outside world measured at the last advance. */
typedef struct {
    imu_sample imu;   /* with its white noise and bias walk */
    grey_image image; /* no data unless one was taken since the advance before */
    double image_t_s;
} vehicle_sensors;

/* An implementation puts this first in its own structure. */
typedef struct vehicle vehicle;
struct vehicle {
    /* Times start at zero and never go back. */
    bool (*advance)(vehicle *self, double t_s, vehicle_state *state, fault *f);
    /* It holds until the next. */
    void (*command)(vehicle *self, const vehicle_command *command);
    void (*destroy)(vehicle *self);
    /* Null unless it carries an IMU and a camera of its own. An image lasts until the next. */
    void (*sense)(vehicle *self, vehicle_sensors *sensors);
};

tango_pose vehicle_pose(const vehicle_state *state);

/* What an ideal accelerometer reads. */
tango_vec3 vehicle_specific_force_mps2(const vehicle_state *state);

/* The state a few milliseconds before or after. */
vehicle_state vehicle_shifted(const vehicle_state *state, double dt_s);

#endif
