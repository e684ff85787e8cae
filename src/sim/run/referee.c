#include "sim/run/referee.h"

#include "tango/tuning.h"

static const double TIME_LIMIT_FACTOR = 3;
static const double TIME_LIMIT_MARGIN_S = 60;
static const double FLOWN_AWAY_M = 1000;
/* Well past the paper's worst run, whose estimate was some hundred metres out. */
static const double DIVERGED_M = 1000;
/* The goal is wider the higher it is. */
static const double GOAL_RADIUS_M = 5;
static const double GOAL_RADIUS_PER_HEIGHT = 0.25;
/* An operator takes a descent over when it would otherwise end lower than this. */
static const double LANDING_CALL_HEIGHT_M = 1.5;
static const double DESCENT_LAG_S = 1;
static const double DESCENT_BRAKE_MPS2 = 1;
static const double ROTOR_REACH_M = 0.4;
/* Unloaded legs are so much longer. */
static const double LEG_REACH_M = 0.02;
/* At the first waypoint, for an estimator that has not started. */
static const double START_PATIENCE_S = 30;
/* A stopped vehicle is watched for so long, to see that it stays stopped. */
static const double STOP_WATCH_S = 10;

referee referee_make(const scenario *s, const airfield *field) {
    return (referee){.setup = s,
                     .field = field,
                     .landing_error_m = NAN,
                     .estimate_error_m = NAN,
                     .touchdown_estimate_error_m = NAN,
                     .min_wall_distance_m = INFINITY,
                     .stopped_at_s = NAN,
                     .stops = {.first_s = NAN,
                               .estimate_error_m = NAN,
                               .after_fault_s = NAN,
                               .flown_after_fault_m = s->injected.kind == INJECT_NONE ? NAN : 0}};
}

void referee_end(referee *r, sim_ending ending) {
    if (!r->ended) {
        r->ended = true;
        r->ending = ending;
    }
}

void referee_check_estimate(referee *r, const tango_pose *estimate, const tango_pose *truth) {
    r->estimate_error_m = vec3_distance(estimate->p_world_m, truth->p_world_m);
    if (r->estimate_error_m >= DIVERGED_M && !r->in_failsafe) {
        warn_user("the estimator stopped at %.2f s: it is %g m from the truth", truth->t_s,
                  DIVERGED_M);
        referee_end(r, SIM_ESTIMATOR_FAILED);
    }
}

void referee_note_step(referee *r, const control_outcome *step) {
    const supervisor_output *out = &step->out;
    stop_figures *stops = &r->stops;
    if (!out->stopped) {
        r->stopped_at_s = NAN;
        stops->max_mismatch = fmax(stops->max_mismatch, out->engaged ? out->mismatch : 0);
        return;
    }
    if (isnan(r->stopped_at_s) && stops->count == 0) {
        const injected_fault *injected = &r->setup->injected;
        stops->first_s = step->t_s;
        stops->estimate_error_m = r->estimate_error_m;
        if (injected->kind != INJECT_NONE && step->t_s >= injected->at_s) {
            stops->after_fault_s = step->t_s - injected->at_s;
        }
    }
    if (isnan(r->stopped_at_s)) {
        r->stopped_at_s = step->t_s;
        stops->count++;
    } else {
        /* A graver reason may take the place of the first. */
        stops->by_reason[stops->last_reason]--;
    }
    stops->last_reason = out->reason;
    stops->by_reason[out->reason]++;
}

/* A fault that passes is waited out, since that is when a stop might wrongly end. */
static bool has_stayed_stopped(const referee *r, double t_s) {
    const injected_fault *injected = &r->setup->injected;
    const bool passes =
        injected->kind != INJECT_NONE && isfinite(injected->duration_s) && t_s >= injected->at_s;
    return t_s > r->stopped_at_s + STOP_WATCH_S &&
           !(passes && t_s < injected->at_s + injected->duration_s + STOP_WATCH_S);
}

bool referee_calls_landing(const referee *r, const vehicle_state *truth,
                           const control_outcome *step, const witness_reading *shown) {
    const airfield *field = r->field;
    if (!field->start.on_ground || step->out.stopped) {
        return false;
    }
    const double sink_mps = fmax(0, -truth->v_world_mps.z);
    const double braking_m = sink_mps * (DESCENT_LAG_S + sink_mps / (2 * DESCENT_BRAKE_MPS2));
    const bool fenced = shown->has_position && !r->setup->supervisor.unchecked;
    const double floor_m = fmin(0, r->setup->supervisor.fence.floor_m);
    const double height_m = fmin(terrain_clearance_m(&field->ground, truth->p_world_m),
                                 fenced ? shown->p_local_m.z - floor_m : INFINITY);
    return step->finished || (route_is_flown(field->plan, step->progress_m) &&
                              height_m - braking_m < LANDING_CALL_HEIGHT_M);
}

/* The radius that the filter may take at a hold. A fixed threshold keeps guard circling. */
static double hold_radius_m(const tango_settings *filter, double speed_mps) {
    const bool circles =
        filter->mode == TANGO_MODE_GUARD && filter->threshold == TANGO_THRESHOLD_FIXED;
    return circles && filter->hold_radius_m == 0 ? tango_hold_room_m(filter, speed_mps)
                                                 : filter->hold_radius_m;
}

static void finish_in_the_air(referee *r, const vehicle_state *truth) {
    const tango_vec3 goal_m = route_goal_m(r->field->plan);
    const double height_m = terrain_clearance_m(&r->field->ground, goal_m);
    const double radius_m = fmax(GOAL_RADIUS_M, GOAL_RADIUS_PER_HEIGHT * height_m) +
                            hold_radius_m(&r->setup->filter, vec3_norm(truth->v_world_mps));
    referee_end(r, vec3_distance(truth->p_world_m, goal_m) <= radius_m ? SIM_ARRIVED : SIM_STRAYED);
}

static void finish_on_the_ground(referee *r, const vehicle_state *truth) {
    const tango_vec3 miss_m = vec3_sub(truth->p_world_m, route_goal_m(r->field->plan));
    r->landing_error_m = vec3_norm(vec3_level(miss_m));
    const bool on_own = r->setup->autopilot.flies_on == FLIES_ON_OWN;
    const double radius_m =
        fmax(GOAL_RADIUS_M, on_own ? sim_landing_allowance_m(r->distance_without_gps_m) : 0);
    referee_end(r, r->landing_error_m <= radius_m ? SIM_ARRIVED : SIM_STRAYED);
}

/* A vehicle that started in the air has no legs, so its failsafe ends where it meets the ground. */
static void watch_failsafe(referee *r, sortie_phase phase, bool touches) {
    if (phase == SORTIE_LANDED || (touches && !r->field->start.on_ground)) {
        referee_end(r, SIM_FAILSAFE);
    }
}

static void measure_flight(referee *r, const vehicle_state *truth, sortie_phase phase,
                           bool touches) {
    const scenario *s = r->setup;
    const route *plan = r->field->plan;
    const double flown_m = vec3_norm(truth->v_world_mps) / s->imu_rate_hz;
    if (truth->t_s >= s->injected.at_s) {
        r->stops.flown_after_fault_m += flown_m;
    }
    if ((!s->autopilot.witness.gps || gps_is_out(s->gps_outage, truth->t_s)) &&
        (!plan || plan->phase == ROUTE_SCORED)) {
        r->distance_without_gps_m += flown_m;
    }
    r->min_wall_distance_m =
        fmin(r->min_wall_distance_m, terrain_wall_distance_m(&r->field->ground, truth->p_world_m));
    r->in_failsafe |= phase == SORTIE_FAILSAFE;
    if (touches && (phase == SORTIE_LANDING || r->in_failsafe) &&
        isnan(r->touchdown_estimate_error_m)) {
        r->touchdown_estimate_error_m = r->estimate_error_m;
    }
}

static bool has_waited_for_a_start(const referee *r, double t_s) {
    const takeoff_plan *takeoff = &r->field->plan->takeoff;
    const double rise_s = takeoff->highest_z_m - r->field->start.p_world_m.z; /* at 1 m/s */
    return t_s > takeoff->rest_s + rise_s + START_PATIENCE_S;
}

void referee_check(referee *r, const vehicle_state *truth, sortie_phase phase,
                   const control_outcome *step, const sim_summary *so_far) {
    const airfield *field = r->field;
    const double touching_m = field->start.on_ground ? field->start.rest_height_m : 0;
    const double gap_m = terrain_clearance_m(&field->ground, truth->p_world_m) - touching_m;
    const bool touches = gap_m <= 0;
    measure_flight(r, truth, phase, gap_m <= LEG_REACH_M);
    if (!field->plan) {
        if (truth->t_s >= field->duration_s) {
            referee_end(r, SIM_ARRIVED);
        }
    } else if (r->min_wall_distance_m < ROTOR_REACH_M) {
        referee_end(r, SIM_HIT_WALL);
    } else if (r->in_failsafe) {
        watch_failsafe(r, phase, touches);
    } else if (phase == SORTIE_LANDED) {
        finish_on_the_ground(r, truth);
    } else if (phase == SORTIE_TAKING_OFF && has_waited_for_a_start(r, truth->t_s)) {
        referee_end(r, SIM_NOT_STARTED);
    } else if (phase == SORTIE_GUIDED && touches) {
        referee_end(r, SIM_HIT_GROUND);
    } else if (has_stayed_stopped(r, truth->t_s)) {
        referee_end(r, SIM_STOPPED);
    } else if (step->finished && !field->start.on_ground) {
        finish_in_the_air(r, truth);
    } else if (so_far->max_path_error_m > FLOWN_AWAY_M) {
        referee_end(r, SIM_FLEW_AWAY);
    } else if (truth->t_s > TIME_LIMIT_FACTOR * field->duration_s + TIME_LIMIT_MARGIN_S) {
        referee_end(r, SIM_TIME_LIMIT);
    }
}

void referee_report(const referee *r, sim_summary *summary) {
    summary->ending = r->ending;
    summary->final_estimate_error_m = r->estimate_error_m;
    summary->touchdown_estimate_error_m = r->touchdown_estimate_error_m;
    summary->distance_without_gps_m = r->distance_without_gps_m;
    summary->min_wall_distance_m = r->min_wall_distance_m;
    summary->stops = r->stops;
    summary->landing_error_m = r->landing_error_m;
}
