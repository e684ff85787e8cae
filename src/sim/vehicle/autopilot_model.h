/* An autopilot, with the operator who switches its modes: it waits, takes off, hands over to the
 * companion computer, and lands. It flies either on the true state, so that its own manoeuvres add
 * nothing to the landing error, or on its navigator's estimate. */
#ifndef TANGO_SIM_VEHICLE_AUTOPILOT_MODEL_H
#define TANGO_SIM_VEHICLE_AUTOPILOT_MODEL_H

#include "flight/supervisor/autopilot_status.h"
#include "sim/vehicle/navigator.h"
#include "sim/vehicle/witness_model.h"

typedef enum {
    SORTIE_PARKED,
    SORTIE_TAKING_OFF,
    SORTIE_GUIDED, /* it follows the companion's setpoints */
    SORTIE_LANDING,
    SORTIE_FAILSAFE, /* it has lost its position, and comes down wherever the wind takes it */
    SORTIE_LANDED
} sortie_phase;

typedef struct {
    double rest_s;       /* parked for so long */
    double handover_z_m; /* the take-off ends here, */
    double highest_z_m;  /* or goes on as far as here while the companion is not ready */
} takeoff_plan;

#define FLIES_ON_CHOICES "truth|own"
enum { FLIES_ON_TRUTH, FLIES_ON_OWN };

/* Between GPS and odometry: PX4 changes by itself, and ArduPilot when it is told to. */
#define SWITCHES_CHOICES "itself|on_command"
enum { SWITCHES_ITSELF, SWITCHES_ON_COMMAND };

typedef struct {
    int flies_on; /* FLIES_ON_... */
    int switches; /* SWITCHES_... */
    bool takes_odometry;
    witness_setup witness;
} autopilot_setup;

typedef struct {
    /* These two may be read. The navigator runs only with FLIES_ON_OWN. */
    sortie_phase phase;
    navigator navigation;

    bool on_own, takes_odometry;
    witness_model witness;
    tango_vec3 home_m; /* its local origin */
    takeoff_plan takeoff;
    tango_vec3 anchor_m; /* what its own modes hold, without the navigator's resets */
    bool holds;          /* in SORTIE_GUIDED, for want of a setpoint that moves it */
    double since_s;      /* when the vehicle last moved in a landing */
    vehicle_command setpoint;
    double setpoint_at_s;
    witness_reading news; /* the barometer's and the receiver's, until they are reported */
} autopilot_model;

/* A vehicle that starts in the air is handed over at once. */
autopilot_model autopilot_model_make(const autopilot_setup *setup, const vehicle_start *start,
                                     takeoff_plan takeoff, tango_vec3 home_m, uint64_t seed);

/* Call it with every sample of the IMU, and the aids' readings that came with it. */
void autopilot_model_sense(autopilot_model *a, const vehicle_state *truth, const imu_sample *imu,
                           const aid_sample *aids, size_t aid_count);

void autopilot_model_odometry(autopilot_model *a, const odometry_sample *odometry);

/* What it reports over the link. `earlier` is the truth of WITNESS_MODEL_DELAY_S ago. Call it at
 * 10 Hz or more. */
witness_reading autopilot_model_report(autopilot_model *a, const vehicle_state *earlier);

/* A velocity in level axes (forward, left, up), as a link carries it. It counts only in
 * SORTIE_GUIDED. After 3 s without one the vehicle stops, as ArduCopter does. */
void autopilot_model_setpoint(autopilot_model *a, const vehicle_state *truth,
                              tango_vec3 v_level_mps, double yaw_rate_radps);

/* Lands straight down from where the vehicle is. */
void autopilot_model_land(autopilot_model *a, const vehicle_state *truth);

/* What its heartbeat says. */
autopilot_status autopilot_model_status(const autopilot_model *a);

/* Call it at 10 Hz or more. The handover waits for `companion_ready`. */
vehicle_command autopilot_model_step(autopilot_model *a, const vehicle_state *truth,
                                     bool companion_ready);

#endif
