/* The modes of an autopilot, with the operator who switches them: it waits, takes off, hands over
 * to the companion computer, and lands. Its own manoeuvres are flown on the true state, so that
 * they add nothing to the landing error. */
#ifndef TANGO_SIM_VEHICLE_AUTOPILOT_MODEL_H
#define TANGO_SIM_VEHICLE_AUTOPILOT_MODEL_H

#include "flight/supervisor/autopilot_status.h"
#include "sim/vehicle/vehicle.h"

typedef enum {
    SORTIE_PARKED,
    SORTIE_TAKING_OFF,
    SORTIE_GUIDED, /* it follows the companion's setpoints */
    SORTIE_LANDING,
    SORTIE_LANDED
} sortie_phase;

typedef struct {
    double rest_s;       /* parked for so long */
    double handover_z_m; /* the take-off ends here, */
    double highest_z_m;  /* or goes on as far as here while the companion is not ready */
} takeoff_plan;

typedef struct {
    sortie_phase phase; /* read only; the rest is private */
    takeoff_plan takeoff;
    tango_vec3 anchor_m; /* what its own modes hold */
    double since_s;      /* when the vehicle last moved in a landing */
    vehicle_command setpoint;
    double setpoint_at_s;
} autopilot_model;

/* A vehicle that starts in the air is handed over at once. */
autopilot_model autopilot_model_make(const vehicle_start *start, takeoff_plan takeoff);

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
