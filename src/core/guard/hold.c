#include "core/guard/hold.h"

/* Shares of the estimator's capacity: a dash has worked, and features are hardly being lost. */
#define SUPPLY_RESTORED 0.7
#define SUPPLY_LASTING 0.9
/* Each dash that fails asks for more speed than LEAST_EFFORT. */
#define MOST_EFFORT 1.8
#define EFFORT_STEP 1.12
/* After a rest this long it goes back to the centre; sooner if features are lasting. */
#define LONGEST_REST_S 15.0
#define LASTING_REST_S 5.0
#define HOME_M 0.05
/* The time constant of its return, in lags: slow enough not to ring with an unmodelled delay. */
#define RETURN_LAGS 2.0

static double dash_speed_mps(const guard_step *now, const demand *d, double effort) {
    return fmin(d->floor_speed_mps * fmax(effort, LEAST_EFFORT), now->settings->max_speed_mps);
}

static double needed_reach_m(const guard_step *now, const demand *d, double effort) {
    return dash_half_length_m(now->settings, dash_speed_mps(now, d, effort), d->span_s);
}

double tango_hold_radius_m(const guard_step *now, const demand *d, double set_m) {
    const tango_settings *settings = now->settings;
    if (set_m > 0) {
        return RADIUS_SHARE * set_m;
    }
    if (is_fixed(now)) {
        /* A turn back is an orbit whose rim, not its centre, is on the path. */
        const double command_mps = turning_command_mps(settings, d->speed_mps);
        return orbit_radius_m(settings, command_mps) + orbit_reach_m(settings, command_mps);
    }
    return fmax(needed_reach_m(now, d, LEAST_EFFORT), MIN_RADIUS_M);
}

bool tango_hold_can_dash(const guard_step *now, const demand *d) {
    const tango_settings *settings = now->settings;
    return settings->hold_motion && d->floor_speed_mps > 0 &&
           d->floor_speed_mps < fmin(settings->max_speed_mps, settings->max_correction_mps) &&
           (settings->hold_radius_m == 0 || settings->hold_radius_m >= needed_reach_m(now, d, 1));
}

bool tango_hold_must_dash(const hold_memory *memory, const guard_step *now, const demand *d,
                          tango_vec3 travel_mps) {
    return !is_fixed(now) && now->settings->hold_motion &&
           vec3_norm(vec3_level(travel_mps)) < d->floor_speed_mps &&
           (memory->phase == HOLD_DASH || d->supply < SUPPLY_ENDS_FIRST_REST);
}

static void enter(hold_memory *memory, hold_phase phase) {
    memory->phase = phase;
    memory->phase_s = 0;
    memory->arrived_s = 0;
}

/* The point of the rim whose run gives the most parallax. The square of the speed that a run
 * reaches grows with its length, and a forward camera gains little by flying forward. */
static tango_vec3 best_spot_m(const guard_step *now, tango_vec3 offset_m, double reach_m) {
    enum { CHOICES = 8 };
    /* A run along a slope would drag the path's point up or down it. */
    const tango_vec3 line =
        has_lane(now) || !now->path ? now->lane : vec3_left(vec3_unit(now->path->tangent_world));
    if (vec3_norm(line) > 0.1) {
        return vec3_scale(vec3_unit(line), vec3_dot(offset_m, line) > 0 ? -reach_m : reach_m);
    }
    tango_vec3 spoke =
        vec3_norm(offset_m) > 0 ? vec3_unit(vec3_scale(offset_m, -1)) : vec3(1, 0, 0);
    tango_vec3 best_m = vec3_scale(spoke, reach_m);
    double best_score = -(double)INFINITY;
    for (int i = 0; i < CHOICES; i++) {
        const tango_vec3 spot_m = vec3_scale(spoke, reach_m);
        const tango_vec3 run_m = vec3_sub(spot_m, offset_m);
        flow_sums sums;
        now->window->kernels->flow(&now->window->input, vec3_unit(run_m), &sums);
        const double score =
            log(vec3_norm(run_m)) + (sums.count > 0 ? sums.log_flow / sums.weight : 0);
        if (score > best_score) {
            best_score = score;
            best_m = spot_m;
        }
        spoke = vec3_unit(vec3_add(spoke, vec3_left(spoke)));
    }
    return best_m;
}

static double reach_m(const hold_memory *memory, const guard_step *now, const demand *d) {
    const double needed_m = needed_reach_m(now, d, memory->effort);
    const double set_m = now->settings->hold_radius_m;
    return set_m > 0 ? fmin(needed_m, RADIUS_SHARE * set_m) : needed_m;
}

static bool dash_is_over(hold_memory *memory, const guard_step *now, const demand *d,
                         tango_vec3 offset_m) {
    const double length_m = vec3_norm(memory->spot_m);
    const bool arrived = vec3_distance(offset_m, memory->spot_m) < 0.1 * length_m;
    memory->arrived_s += arrived ? now->dt_s : 0;
    /* The baseline is widest when the dash lies in the middle of the window. A short window has
     * passed that by the time that the vehicle has braked. */
    const double wait_s = d->supply < SUPPLY_RESTORED ? d->span_s / 2 - 0.25 : 0;
    /* A cap on the correction, or a vehicle that does not follow, must not keep it dashing. */
    const double overdue_s = 6 * now->settings->vehicle_lag_s + d->span_s +
                             4 * length_m / dash_speed_mps(now, d, memory->effort);
    return (arrived && memory->arrived_s >= wait_s) || memory->phase_s > overdue_s;
}

/* Whether the planner's hold ends within the time that it takes to get home from this far out. */
static bool is_ending(const guard_step *now, double distance_m) {
    const double near_m = 0.15;
    const double return_s =
        now->settings->vehicle_lag_s * (2 + RETURN_LAGS * log(fmax(distance_m / near_m, 1)));
    return now->path && now->path->hold_left_s > 0 && now->path->hold_left_s < return_s;
}

static void begin_dash(hold_memory *memory, const guard_step *now, const demand *d,
                       tango_vec3 offset_m) {
    const double half_m = reach_m(memory, now, d);
    memory->spot_m = best_spot_m(now, offset_m, half_m);
    memory->crossing = vec3_distance(memory->spot_m, offset_m) > 1.5 * half_m;
    enter(memory, HOLD_DASH);
}

static void go_home(hold_memory *memory) {
    memory->spot_m = vec3(0, 0, 0);
    enter(memory, HOLD_HOMING);
}

static void end_dash(hold_memory *memory, const guard_step *now, const demand *d,
                     tango_vec3 offset_m) {
    if (d->supply >= SUPPLY_RESTORED) {
        memory->effort = fmax(memory->effort / sqrt(EFFORT_STEP), LEAST_EFFORT);
        enter(memory, HOLD_REST);
        return;
    }
    if (memory->crossing) {
        memory->effort = fmin(memory->effort * EFFORT_STEP, MOST_EFFORT);
    }
    begin_dash(memory, now, d, offset_m);
}

static void choose_phase(hold_memory *memory, const guard_step *now, const demand *d,
                         tango_vec3 offset_m) {
    if (memory->phase == HOLD_NONE || memory->phase == HOLD_ORBIT) {
        *memory = (hold_memory){.phase = HOLD_REST, .effort = LEAST_EFFORT};
    }
    const bool away = vec3_norm(memory->spot_m) > 0;
    const bool ending = is_ending(now, fmax(vec3_norm(memory->spot_m), reach_m(memory, now, d)));
    const double low = away ? SUPPLY_ENDS_REST : SUPPLY_ENDS_FIRST_REST;
    const double rest_s = d->supply >= SUPPLY_LASTING ? LASTING_REST_S : LONGEST_REST_S;
    /* While the frames are being spaced out, the dash that would do is still shrinking. */
    const bool waits = d->spacing_grows && d->supply > low / 2;
    if (away && (ending || (memory->phase == HOLD_REST && memory->phase_s > rest_s))) {
        go_home(memory);
    } else if (memory->phase == HOLD_DASH) {
        if (dash_is_over(memory, now, d, offset_m)) {
            end_dash(memory, now, d, offset_m);
        }
    } else if (d->supply < low && !ending && !waits) {
        begin_dash(memory, now, d, offset_m);
    } else if (memory->phase == HOLD_HOMING &&
               (vec3_norm(offset_m) < HOME_M || memory->phase_s > LONGEST_REST_S)) {
        enter(memory, HOLD_REST);
    }
}

/* Relative to the centre. False while the nominal command can stand. */
static bool shuttle(const hold_memory *memory, const guard_step *now, const demand *d,
                    tango_vec3 offset_m, tango_vec3 *v_mps) {
    const tango_settings *settings = now->settings;
    const tango_vec3 to_spot_m = vec3_sub(memory->spot_m, offset_m);
    const double most_mps = brake_speed_mps(brake_across(settings), vec3_norm(to_spot_m));
    if (memory->phase == HOLD_DASH) {
        const double peak_mps = dash_command_mps(settings, dash_speed_mps(now, d, memory->effort));
        *v_mps = vec3_scale(vec3_unit(to_spot_m), fmin(peak_mps, most_mps));
        return true;
    }
    *v_mps =
        vec3_limit(vec3_scale(to_spot_m, 1 / (RETURN_LAGS * settings->vehicle_lag_s)), most_mps);
    /* It rests on the rim: a planner would pull it to the centre, and so halve the next run. */
    return memory->phase == HOLD_HOMING ||
           (now->path && now->path->to_stop_m <= 0 && vec3_norm(memory->spot_m) > 0);
}

void tango_hold_step(hold_memory *memory, const guard_step *now, const demand *d,
                     tango_vec3 centre_m, tango_vec3 drift_mps, target *t) {
    const tango_settings *settings = now->settings;
    const tango_vec3 offset_m = vec3_level(vec3_sub(now->lead_m, centre_m));
    t->centre_m = centre_m;
    t->radius_m = tango_hold_radius_m(now, d, settings->hold_radius_m);
    memory->phase_s += now->dt_s;
    if (!settings->hold_motion || !(d->floor_speed_mps > 0)) {
        *memory = (hold_memory){.phase = HOLD_REST, .effort = LEAST_EFFORT};
        return;
    }
    tango_vec3 v_mps;
    if (never_rests(now)) {
        v_mps = tango_fixed_orbit(memory, now, d, offset_m, drift_mps, t->radius_m);
    } else {
        /* A fixed threshold with no room to orbit dashes to and fro, as if it had no features. */
        demand need = *d;
        if (is_fixed(now)) {
            need.supply = 0;
            memory->effort = LEAST_EFFORT;
        }
        choose_phase(memory, now, &need, offset_m);
        if (settings->hold_radius_m == 0) {
            t->radius_m = fmax(t->radius_m, vec3_norm(memory->spot_m));
        }
        if (!shuttle(memory, now, d, offset_m, &v_mps)) {
            return;
        }
        v_mps = vec3_add(v_mps, drift_mps);
    }
    t->v_mps = vec3(v_mps.x, v_mps.y, now->nominal_mps.z);
}
