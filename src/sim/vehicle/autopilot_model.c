#include "sim/vehicle/autopilot_model.h"

static const double SPOOL_UP_S = 1;
static const double TAKEOFF_MPS = 1.5;
static const double LANDING_MPS = 0.5;
static const double POSITION_GAIN_PER_S = 0.7;
static const double AT_HEIGHT_M = 0.3;
static const double SETPOINT_TIMEOUT_S = 3;
/* The landing detector: told to descend, the vehicle does not. */
static const double STANDING_MPS = 0.1;
static const double STANDING_S = 1.5;

autopilot_model autopilot_model_make(const vehicle_start *start, takeoff_plan takeoff) {
    return (autopilot_model){.phase = start->on_ground ? SORTIE_PARKED : SORTIE_GUIDED,
                             .takeoff = takeoff,
                             .anchor_m = start->p_world_m,
                             .setpoint = {.v_world_mps = start->v_world_mps}};
}

void autopilot_model_setpoint(autopilot_model *a, const vehicle_state *truth,
                              tango_vec3 v_level_mps, double yaw_rate_radps) {
    if (a->phase == SORTIE_GUIDED) {
        a->setpoint = (vehicle_command){
            .v_world_mps = vec3_rotate_z(v_level_mps, quat_yaw(truth->q_world_body)),
            .yaw_rate_radps = yaw_rate_radps};
        a->setpoint_at_s = truth->t_s;
    }
}

void autopilot_model_land(autopilot_model *a, const vehicle_state *truth) {
    a->phase = SORTIE_LANDING;
    a->anchor_m = truth->p_world_m;
    a->since_s = truth->t_s;
}

autopilot_status autopilot_model_status(const autopilot_model *a) {
    const bool guided = a->phase == SORTIE_GUIDED;
    const bool parked = a->phase == SORTIE_PARKED || a->phase == SORTIE_LANDED;
    const landed_state in_flight = guided ? LANDED_IN_AIR : LANDED_IN_TRANSITION;
    return (autopilot_status){.linked = true,
                              .armed = !parked,
                              .in_mode = guided,
                              .landed = parked ? LANDED_ON_GROUND : in_flight};
}

static vehicle_command over_anchor(const autopilot_model *a, const vehicle_state *truth,
                                   double climb_mps) {
    tango_vec3 v_mps = vec3_scale(vec3_sub(a->anchor_m, truth->p_world_m), POSITION_GAIN_PER_S);
    v_mps.z = climb_mps;
    return (vehicle_command){.v_world_mps = v_mps};
}

static vehicle_command take_off(autopilot_model *a, const vehicle_state *truth, bool ready) {
    if (truth->t_s < a->takeoff.rest_s + SPOOL_UP_S) {
        return (vehicle_command){0};
    }
    const double z_m = truth->p_world_m.z;
    if (ready && z_m > a->takeoff.handover_z_m - AT_HEIGHT_M) {
        a->phase = SORTIE_GUIDED;
        a->setpoint_at_s = truth->t_s;
        return a->setpoint;
    }
    const double to_go_m = (ready ? a->takeoff.handover_z_m : a->takeoff.highest_z_m) - z_m;
    return over_anchor(a, truth, fmin(POSITION_GAIN_PER_S * to_go_m, TAKEOFF_MPS));
}

static vehicle_command land(autopilot_model *a, const vehicle_state *truth) {
    if (fabs(truth->v_world_mps.z) > STANDING_MPS) {
        a->since_s = truth->t_s;
    } else if (truth->t_s - a->since_s > STANDING_S) {
        a->phase = SORTIE_LANDED;
    }
    return over_anchor(a, truth, -LANDING_MPS);
}

vehicle_command autopilot_model_step(autopilot_model *a, const vehicle_state *truth,
                                     bool companion_ready) {
    if (a->phase == SORTIE_PARKED && truth->t_s >= a->takeoff.rest_s) {
        a->phase = SORTIE_TAKING_OFF;
    }
    switch (a->phase) {
    case SORTIE_TAKING_OFF:
        return take_off(a, truth, companion_ready);
    case SORTIE_GUIDED:
        return truth->t_s - a->setpoint_at_s <= SETPOINT_TIMEOUT_S ? a->setpoint
                                                                   : (vehicle_command){0};
    case SORTIE_LANDING:
        return land(a, truth);
    default:
        return (vehicle_command){.motors_off = true};
    }
}
