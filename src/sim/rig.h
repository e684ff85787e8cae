/* The vehicle with its IMU, camera and aids, stepped in lockstep with whoever reads it. The sensors
 * are as rough as the scenario says; the calibration that goes with them is the scenario's nominal
 * one.
 */
#ifndef TANGO_SIM_RIG_H
#define TANGO_SIM_RIG_H

#include "sim/scenario/scenario.h"
#include "sim/sensors/sim_camera.h"

typedef struct rig rig;

typedef struct {
    vehicle_state truth; /* at the time of the sample */
    imu_sample imu;
    bool imu_lost; /* the sample never arrived, so pass it on to nobody. No frame comes with it. */
    aid_sample aids[AID_KINDS]; /* those that came since the sample before */
    size_t aid_count;
    bool has_frame;
    double frame_t_s; /* the camera's stamp, which is not later than the sample's */
    camera_view view; /* valid until the next frame */
} rig_reading;

/* Takes the vehicle over, even if it fails and returns null. The scenario and the ground must
 * outlive it. */
rig *rig_create(vehicle *craft, const scenario *s, const terrain *ground, uint64_t seed, fault *f);

/* Safe on null. */
void rig_destroy(rig *r);

/* Advances to the next IMU sample. The first is at time zero. */
bool rig_step(rig *r, rig_reading *reading, fault *f);

/* It holds until the next. */
void rig_command(rig *r, const vehicle_command *command);

/* The true state at a time within the last two seconds. Only after a step. */
vehicle_state rig_truth_at(const rig *r, double t_s);

/* The true landmark of a feature at a pixel of the last frame. False if there is none. */
bool rig_locate(const rig *r, uint64_t id, pixel at, tango_vec3 *p_world_m);

#endif
