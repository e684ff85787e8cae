#include "sim/vehicle/autopilot_model.h"

static const double SPOOL_UP_S = 1;
static const double TAKEOFF_MPS = 1.5;
static const double LANDING_MPS = 0.5;
/* A failsafe comes down faster until it is this far above home. */
static const double FAILSAFE_DESCENT_MPS = 1.5;
static const double FAILSAFE_SLOWS_AT_M = 10;
static const double POSITION_GAIN_PER_S = 0.7;
static const double FASTEST_RETURN_MPS = 5;
static const double HOLDS_BELOW_MPS = 0.3;
static const double AT_HEIGHT_M = 0.3;
static const double SETPOINT_TIMEOUT_S = 3;
/* The landing detector: told to descend, the vehicle does not, or its rotors have come to idle. */
static const double STANDING_MPS = 0.1;
static const double IDLING_ROTOR_SPEED = 0.75;
static const double STANDING_S = 1.5;

autopilot_model autopilot_model_make(const autopilot_setup *setup, const vehicle_start *start,
                                     takeoff_plan takeoff, tango_vec3 home_m, uint64_t seed) {
    const navigator_source first = setup->witness.gps ? POSITION_FROM_GPS : POSITION_FROM_ODOMETRY;
    return (autopilot_model){.phase = start->on_ground ? SORTIE_PARKED : SORTIE_GUIDED,
                             .navigation = navigator_make(
                                 vec3_sub(start->p_world_m, home_m), start->v_world_mps,
                                 setup->switches == SWITCHES_ITSELF ? POSITION_FROM_NONE : first),
                             .on_own = setup->flies_on == FLIES_ON_OWN,
                             .takes_odometry = setup->takes_odometry,
                             .witness = witness_model_make(setup->witness, home_m, seed),
                             .home_m = home_m,
                             .takeoff = takeoff,
                             .anchor_m = start->p_world_m,
                             .setpoint = {.v_world_mps = start->v_world_mps}};
}

static tango_quat believed_attitude(const autopilot_model *a, const vehicle_state *truth) {
    return quat_mul(quat_exp(a->witness.attitude_error_rad), truth->q_world_body);
}

/* The state that it flies on. Its anchors move with the navigator's resets, as a real autopilot's
 * targets do, so the resets are taken out of this position. */
static vehicle_state believed(const autopilot_model *a, const vehicle_state *truth) {
    vehicle_state state = *truth;
    if (a->on_own) {
        const navigator *n = &a->navigation;
        state.p_world_m = vec3_add(a->home_m, vec3_sub(n->p_local_m, n->shifted_m));
        state.v_world_mps = n->v_local_mps;
        state.q_world_body = believed_attitude(a, truth);
    }
    return state;
}

static bool is_parked(const autopilot_model *a, double t_s) {
    return a->phase == SORTIE_PARKED || a->phase == SORTIE_LANDED ||
           (a->phase == SORTIE_TAKING_OFF && t_s < a->takeoff.rest_s + SPOOL_UP_S);
}

static void note_aid(autopilot_model *a, const aid_sample *aid) {
    if (aid->kind == AID_BAROMETER) {
        a->news.has_pressure_height = true;
        a->news.pressure_height_m = aid->height_m;
    } else if (aid->kind == AID_GPS) {
        const bool trusted = a->navigation.gps_trusted;
        a->news.has_gps = true;
        a->news.gps = trusted ? aid->gps : (gps_fix){0};
        a->news.p_gps_local_m =
            trusted ? navigator_locate(&a->navigation, aid->gps.place) : vec3(0, 0, 0);
    }
}

void autopilot_model_sense(autopilot_model *a, const vehicle_state *truth, const imu_sample *imu,
                           const aid_sample *aids, size_t aid_count) {
    if (!a->on_own) {
        return;
    }
    navigator_predict(&a->navigation, truth->t_s,
                      quat_rotate(believed_attitude(a, truth), imu->accel_mps2),
                      is_parked(a, truth->t_s));
    for (size_t i = 0; i < aid_count; i++) {
        navigator_add_aid(&a->navigation, &aids[i]);
        note_aid(a, &aids[i]);
    }
}

void autopilot_model_odometry(autopilot_model *a, const odometry_sample *odometry) {
    if (a->on_own && a->takes_odometry) {
        navigator_add_odometry(&a->navigation, odometry);
    }
}

witness_reading autopilot_model_report(autopilot_model *a, const vehicle_state *earlier) {
    witness_reading r = witness_model_read(&a->witness, earlier);
    if (!a->on_own) {
        return r;
    }
    const navigator *n = &a->navigation;
    r.has_position = r.has_velocity = navigator_has_position(n);
    navigator_look_back(n, n->t_s - earlier->t_s, &r.p_local_m, &r.v_local_mps);
    r.has_pressure_height = a->news.has_pressure_height;
    r.pressure_height_m = a->news.pressure_height_m;
    r.has_gps = a->news.has_gps;
    r.gps = a->news.gps;
    r.p_gps_local_m = a->news.p_gps_local_m;
    a->news = (witness_reading){0};
    return r;
}

void autopilot_model_setpoint(autopilot_model *a, const vehicle_state *truth,
                              tango_vec3 v_level_mps, double yaw_rate_radps) {
    if (a->phase == SORTIE_GUIDED) {
        const double yaw_rad = quat_yaw(believed(a, truth).q_world_body);
        a->setpoint = (vehicle_command){.v_world_mps = vec3_rotate_z(v_level_mps, yaw_rad),
                                        .yaw_rate_radps = yaw_rate_radps};
        a->setpoint_at_s = truth->t_s;
    }
}

void autopilot_model_land(autopilot_model *a, const vehicle_state *truth) {
    a->phase = SORTIE_LANDING;
    a->anchor_m = believed(a, truth).p_world_m;
    a->since_s = truth->t_s;
}

autopilot_status autopilot_model_status(const autopilot_model *a) {
    const bool guided = a->phase == SORTIE_GUIDED;
    const bool parked = a->phase == SORTIE_PARKED || a->phase == SORTIE_LANDED;
    const landed_state in_flight = guided ? LANDED_IN_AIR : LANDED_IN_TRANSITION;
    return (autopilot_status){.linked = true,
                              .armed = !parked,
                              .in_mode = guided,
                              .failsafe = a->phase == SORTIE_FAILSAFE,
                              .landed = parked ? LANDED_ON_GROUND : in_flight};
}

static vehicle_command over_anchor(const autopilot_model *a, const vehicle_state *state,
                                   double climb_mps) {
    const tango_vec3 to_go_m = vec3_level(vec3_sub(a->anchor_m, state->p_world_m));
    tango_vec3 v_mps = vec3_limit(vec3_scale(to_go_m, POSITION_GAIN_PER_S), FASTEST_RETURN_MPS);
    v_mps.z = climb_mps;
    return (vehicle_command){.v_world_mps = v_mps};
}

static vehicle_command take_off(autopilot_model *a, const vehicle_state *state, bool ready) {
    if (is_parked(a, state->t_s)) {
        a->anchor_m = a->on_own ? state->p_world_m : a->anchor_m;
        return (vehicle_command){0};
    }
    const double z_m = state->p_world_m.z;
    if (ready && z_m > a->takeoff.handover_z_m - AT_HEIGHT_M) {
        a->phase = SORTIE_GUIDED;
        a->setpoint_at_s = state->t_s;
        return a->setpoint;
    }
    const double to_go_m = (ready ? a->takeoff.handover_z_m : a->takeoff.highest_z_m) - z_m;
    return over_anchor(a, state, fmin(POSITION_GAIN_PER_S * to_go_m, TAKEOFF_MPS));
}

/* On its own estimate, a vehicle that is told to stop brakes and then holds that position. */
static vehicle_command follow(autopilot_model *a, const vehicle_state *state) {
    const bool fresh = state->t_s - a->setpoint_at_s <= SETPOINT_TIMEOUT_S;
    vehicle_command command = fresh ? a->setpoint : (vehicle_command){0};
    if (!a->on_own || vec3_norm(command.v_world_mps) > 0) {
        a->holds = false;
    } else if (a->holds) {
        const double climb_mps = POSITION_GAIN_PER_S * (a->anchor_m.z - state->p_world_m.z);
        command.v_world_mps = over_anchor(a, state, climb_mps).v_world_mps;
    } else if (vec3_norm(state->v_world_mps) < HOLDS_BELOW_MPS) {
        a->holds = true;
        a->anchor_m = state->p_world_m;
    }
    return command;
}

static vehicle_command land(autopilot_model *a, const vehicle_state *state) {
    const bool is_high = state->p_world_m.z - a->home_m.z > FAILSAFE_SLOWS_AT_M;
    const double sink_mps =
        a->phase == SORTIE_FAILSAFE && is_high ? FAILSAFE_DESCENT_MPS : LANDING_MPS;
    if (a->on_own ? state->rotor_speed > IDLING_ROTOR_SPEED
                  : fabs(state->v_world_mps.z) > STANDING_MPS) {
        a->since_s = state->t_s;
    } else if (state->t_s - a->since_s > STANDING_S) {
        a->phase = SORTIE_LANDED;
    }
    return over_anchor(a, state, -sink_mps);
}

static vehicle_command fly_mode(autopilot_model *a, const vehicle_state *state, bool ready) {
    switch (a->phase) {
    case SORTIE_TAKING_OFF:
        return take_off(a, state, ready);
    case SORTIE_GUIDED:
        return follow(a, state);
    case SORTIE_LANDING:
    case SORTIE_FAILSAFE:
        return land(a, state);
    default:
        return (vehicle_command){.motors_off = true};
    }
}

vehicle_command autopilot_model_step(autopilot_model *a, const vehicle_state *truth,
                                     bool companion_ready) {
    if (a->phase == SORTIE_PARKED && truth->t_s >= a->takeoff.rest_s) {
        a->phase = SORTIE_TAKING_OFF;
    }
    const bool lost = a->on_own && navigator_is_lost(&a->navigation);
    if (lost && (a->phase == SORTIE_TAKING_OFF || a->phase == SORTIE_GUIDED)) {
        autopilot_model_land(a, truth);
        a->phase = SORTIE_FAILSAFE;
    }
    const vehicle_state state = believed(a, truth);
    vehicle_command command = fly_mode(a, &state, companion_ready);
    if (a->on_own) {
        command.v_error_mps = vec3_sub(state.v_world_mps, truth->v_world_mps);
        command.yaw_error_rad = a->witness.attitude_error_rad.z;
        command.stays_level = lost || a->phase == SORTIE_FAILSAFE;
    }
    return command;
}
