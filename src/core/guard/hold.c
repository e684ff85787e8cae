/* guard at a hold. With the adaptive threshold it rests until features run short and then dashes
 * across the hold's disc, the least distance in which a speed is reached. A fixed threshold allows
 * no pause, so it orbits. */
#include "core/guard/guard_step.h"
#include "tango/tuning.h"

/* Shares of the estimator's capacity. Most holds are short, so the first rest is given longest. */
#define SUPPLY_ENDS_FIRST_REST 0.4
#define SUPPLY_ENDS_REST 0.55
#define SUPPLY_RESTORED 0.7
/* A dash begins at this many times the floor's speed, and each that fails asks for more. */
#define LEAST_EFFORT 1.1
#define MOST_EFFORT 1.8
#define EFFORT_STEP 1.12
#define EDGING_SINE 0.2
#define MIN_ROOM_M 1.0
/* A rest this long shows that features last, so it goes back to the centre. */
#define HOMING_AFTER_S 15.0

static double dash_speed_mps(const situation *now, const demand *d, double effort) {
    return fmin(d->floor_speed_mps * fmax(effort, LEAST_EFFORT), now->settings->max_speed_mps);
}

double tango_guard_room_m(const situation *now, const demand *d, double set_m) {
    const tango_settings *settings = now->settings;
    if (set_m > 0) {
        return ROOM_SHARE * set_m;
    }
    if (is_fixed(now)) {
        /* A turn back is an orbit whose rim, not its centre, is on the path. */
        const double command_mps = turning_command_mps(settings, d->speed_mps);
        return orbit_radius_m(settings, command_mps) + orbit_room_m(settings, command_mps);
    }
    return fmax(dash_reach_m(settings, dash_speed_mps(now, d, LEAST_EFFORT)), MIN_ROOM_M);
}

bool tango_guard_must_dash(const hold_memory *memory, const situation *now, const demand *d,
                           tango_vec3 travel_mps) {
    return !is_fixed(now) && now->settings->hold_motion &&
           vec3_norm(vec3_level(travel_mps)) < d->floor_speed_mps &&
           (memory->phase == HOLD_DASH || d->supply < SUPPLY_ENDS_FIRST_REST);
}

static void enter(hold_memory *memory, hold_phase phase) {
    memory->phase = phase;
    memory->phase_s = 0;
}

/* A field of directions that winds onto the circle from inside and outside. */
static tango_vec3 orbit(hold_memory *memory, const situation *now, const demand *d,
                        tango_vec3 offset_m, double room_m) {
    const tango_settings *settings = now->settings;
    if (memory->phase != HOLD_ORBIT) {
        enter(memory, HOLD_ORBIT);
        memory->turn = vec3_dot(vec3_left(offset_m), now->v_mps) < 0 ? -1 : 1;
    }
    /* In too little room it flies the fastest orbit that fits; room grows faster than speed. */
    double speed_mps = d->speed_mps;
    for (int i = 0; i < 4; i++) {
        speed_mps *= fmin(sqrt(room_m / (ROOM_SHARE * tango_hold_room_m(settings, speed_mps))), 1);
    }
    const double command_mps = turning_command_mps(settings, speed_mps);
    const double radius_m = orbit_radius_m(settings, command_mps);
    const double distance_m = vec3_norm(offset_m);
    tango_vec3 outward =
        vec3_unit(distance_m > 0.01 * radius_m ? offset_m : vec3_level(now->v_mps));
    if (vec3_dot(outward, outward) == 0) {
        outward = vec3(1, 0, 0);
    }
    tango_vec3 direction = vec3_unit(vec3_add_scaled(vec3_scale(vec3_left(outward), memory->turn),
                                                     outward, 1.5 * (1 - distance_m / radius_m)));
    if (now->path && memory->edging) {
        /* A swerve would bank the camera off its features, and that asks for yet more speed. */
        const tango_vec3 tangent = vec3_unit(vec3_level(now->path->tangent_world));
        const double left =
            clamp(vec3_dot(direction, vec3_left(tangent)), -EDGING_SINE, EDGING_SINE);
        direction =
            vec3_add_scaled(vec3_scale(tangent, sqrt(1 - square(left))), vec3_left(tangent), left);
    }
    return tango_guard_turn(now, vec3_scale(direction, speed_mps), speed_mps);
}

/* The point of the rim whose run promises the most parallax. The square of the speed that a run
 * reaches grows with its length, and a forward camera gains little by flying forward. */
static tango_vec3 best_spot_m(const situation *now, const scene *s, tango_vec3 offset_m,
                              double reach_m) {
    enum { CHOICES = 8 };
    /* A run along a slope would drag the path's point up or down it. */
    const tango_vec3 left =
        now->path ? vec3_left(vec3_unit(now->path->tangent_world)) : vec3(0, 0, 0);
    if (vec3_norm(left) > 0.1) {
        return vec3_scale(vec3_unit(left), vec3_dot(offset_m, left) > 0 ? -reach_m : reach_m);
    }
    tango_vec3 spoke =
        vec3_norm(offset_m) > 0 ? vec3_unit(vec3_scale(offset_m, -1)) : vec3(1, 0, 0);
    tango_vec3 best_m = vec3_scale(spoke, reach_m);
    double best_score = -(double)INFINITY;
    for (int i = 0; i < CHOICES; i++) {
        const tango_vec3 spot_m = vec3_scale(spoke, reach_m);
        const tango_vec3 run_m = vec3_sub(spot_m, offset_m);
        flow_sums sums;
        s->kernels->flow(&s->input, vec3_unit(run_m), &sums);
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

static double reach_m(const hold_memory *memory, const situation *now, const demand *d) {
    const double needed_m = dash_reach_m(now->settings, dash_speed_mps(now, d, memory->effort));
    const double set_m = now->settings->hold_radius_m;
    return set_m > 0 ? fmin(needed_m, ROOM_SHARE * set_m) : needed_m;
}

static bool dash_is_over(const hold_memory *memory, const situation *now, const demand *d,
                         tango_vec3 offset_m) {
    const double length_m = vec3_norm(memory->spot_m);
    /* A cap on the correction, or a vehicle that does not follow, must not hold it here for ever.
     */
    const double overdue_s =
        6 * now->settings->vehicle_lag_s + 4 * length_m / dash_speed_mps(now, d, memory->effort);
    return vec3_distance(offset_m, memory->spot_m) < 0.1 * length_m || memory->phase_s > overdue_s;
}

static void choose_phase(hold_memory *memory, const situation *now, const demand *d, const scene *s,
                         tango_vec3 offset_m) {
    if (memory->phase != HOLD_REST && memory->phase != HOLD_DASH) {
        *memory = (hold_memory){.phase = HOLD_REST, .effort = LEAST_EFFORT};
    }
    const bool ended = memory->phase == HOLD_DASH && dash_is_over(memory, now, d, offset_m);
    const double low = vec3_norm(memory->spot_m) > 0 ? SUPPLY_ENDS_REST : SUPPLY_ENDS_FIRST_REST;
    if (ended && d->supply >= SUPPLY_RESTORED) {
        memory->effort = fmax(memory->effort / sqrt(EFFORT_STEP), LEAST_EFFORT);
        enter(memory, HOLD_REST);
    } else if (ended || (memory->phase == HOLD_REST && d->supply < low)) {
        if (ended && memory->crossing) {
            memory->effort = fmin(memory->effort * EFFORT_STEP, MOST_EFFORT);
        }
        const double half_m = reach_m(memory, now, d);
        memory->spot_m = best_spot_m(now, s, offset_m, half_m);
        memory->crossing = vec3_distance(memory->spot_m, offset_m) > 1.5 * half_m;
        enter(memory, HOLD_DASH);
    } else if (memory->phase == HOLD_REST && memory->phase_s > HOMING_AFTER_S) {
        memory->spot_m = vec3(0, 0, 0);
    }
}

/* Relative to the centre. False while the nominal command can stand. */
static bool shuttle(const hold_memory *memory, const situation *now, const demand *d,
                    tango_vec3 offset_m, tango_vec3 *v_mps) {
    const tango_settings *settings = now->settings;
    const tango_vec3 to_spot_m = vec3_sub(memory->spot_m, offset_m);
    const double most_mps = brake_speed_mps(brake_across(settings), vec3_norm(to_spot_m));
    if (memory->phase == HOLD_DASH) {
        const double peak_mps = dash_command_mps(settings, dash_speed_mps(now, d, memory->effort));
        *v_mps = vec3_scale(vec3_unit(to_spot_m), fmin(peak_mps, most_mps));
        return true;
    }
    /* A planner would pull it back to the centre, too slowly for parallax and halving the next run.
     */
    *v_mps = vec3_limit(vec3_scale(to_spot_m, 0.5 / settings->vehicle_lag_s), most_mps);
    return now->path && now->path->to_stop_m <= 0 && vec3_norm(memory->spot_m) > 0;
}

wish tango_guard_hold(hold_memory *memory, const situation *now, const demand *d, const scene *s,
                      tango_vec3 centre_m, tango_vec3 drift_mps) {
    const tango_settings *settings = now->settings;
    const tango_vec3 offset_m = vec3_level(vec3_sub(now->lead_m, centre_m));
    wish w = wish_nominal(now);
    w.centre_m = centre_m;
    w.radius_m = tango_guard_room_m(now, d, settings->hold_radius_m);
    memory->phase_s += now->dt_s;
    if (!settings->hold_motion || !(d->floor_speed_mps > MIN_DEMAND_MPS)) {
        *memory = (hold_memory){.phase = HOLD_REST, .effort = LEAST_EFFORT};
        return w;
    }
    tango_vec3 v_mps;
    if (is_fixed(now)) {
        v_mps = orbit(memory, now, d, offset_m, w.radius_m);
    } else {
        choose_phase(memory, now, d, s, offset_m);
        if (settings->hold_radius_m == 0) {
            w.radius_m = fmax(w.radius_m, vec3_norm(memory->spot_m));
        }
        if (!shuttle(memory, now, d, offset_m, &v_mps)) {
            return w;
        }
    }
    w.v_mps = vec3(v_mps.x + drift_mps.x, v_mps.y + drift_mps.y, now->nominal_mps.z);
    return w;
}
