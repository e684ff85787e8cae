#include "core/guard/guard.h"

/* How many lags the model takes to accept the measured velocity. Steering by that directly would
 * close a fast loop round the vehicle's delay, and ring. */
#define MODEL_LAGS 2.0
/* Once guard has added a tenth of a command, it ramps all of it down. */
#define OWN_PER_ADDED 10.0
/* A constraint whose normal is nearer to the vertical than this leaves a hold every direction. */
#define UPRIGHT_SINE 0.5

static void restart(guard_memory *memory, const guard_step *now, const continuity *c) {
    const checked_window *w = now->window;
    const bool resumes = memory->running && c->recent;
    tango_vec3 v_mps = w ? w->v_world_mps : now->nominal_mps;
    if (resumes && w && !w->has_velocity) {
        v_mps = memory->command_mps;
    }
    if (!resumes || !c->same_world) {
        *memory = (guard_memory){.running = true};
    }
    memory->command_mps = memory->model_mps = v_mps;
    memory->own_mps = 0;
}

guard_step tango_guard_begin(guard_memory *memory, const tango_settings *settings,
                             const checked_window *w, const continuity *c,
                             const tango_request *in_world, const supervision *vehicle) {
    const double lag_s = settings->vehicle_lag_s;
    /* At an unknown height, any floor forbids descent and any ceiling a climb. */
    guard_step now = {.settings = settings,
                      .window = w,
                      .path = in_world->path,
                      .constraints = in_world->constraints,
                      .constraint_count = in_world->constraint_count,
                      .supervised = vehicle != NULL,
                      .nominal_mps = tango_limits_bound(settings, in_world->v_nom_mps),
                      .lowest_m = -MAX_MAGNITUDE,
                      .highest_m = MAX_MAGNITUDE};
    const bool follows = memory->running && c->follows;
    if (follows) {
        now.dt_s = c->dt_s;
    } else {
        restart(memory, &now, c);
    }
    const supervision alone = {.fence_rates_mps = {-(double)INFINITY, (double)INFINITY},
                               .last_mps = memory->command_mps,
                               .slew_s = follows ? c->dt_s : lag_s};
    now.vehicle = vehicle ? *vehicle : alone;
    if (!c->same_world) {
        memory->hold.phase = HOLD_NONE;
        memory->stream.placed = false;
        memory->wall = (wall){0};
    }
    now.command_mps = tango_limits_bound(settings, now.vehicle.last_mps);
    now.v_mps = vec3_lerp(memory->model_mps, now.command_mps, now.dt_s / (now.dt_s + lag_s));
    if (w) {
        const double age_s = fmax(in_world->t_s - w->t_s, 0);
        const tango_vec3 pose_mps = w->has_velocity ? w->v_world_mps : now.v_mps;
        const tango_vec3 measured_mps =
            vec3_lerp(pose_mps, now.command_mps, age_s / (age_s + lag_s));
        now.v_mps = vec3_lerp(now.v_mps, measured_mps, now.dt_s / (now.dt_s + MODEL_LAGS * lag_s));
        const tango_vec3 p_m = vec3_add_scaled(w->p_world_m, pose_mps, age_s);
        now.lead_m = vec3_add_scaled(p_m, now.v_mps, lag_s);
        now.lowest_m = fmin(now.lead_m.z, p_m.z + lag_s * measured_mps.z);
        now.highest_m = fmax(now.lead_m.z, p_m.z + lag_s * measured_mps.z);
    }
    if (w && settings->mode == TANGO_MODE_GUARD && settings->clearance_m > 0) {
        const double top_mps = settings->max_speed_mps;
        const double stop_m = top_mps * (lag_s + brake_span_s(brake_across(settings), top_mps));
        tango_walls_find(&memory->wall, w, in_world, settings->clearance_m,
                         settings->clearance_m + stop_m, &now.near);
    }
    memory->model_mps = now.v_mps;
    return now;
}

static void settle_radius(const guard_memory *memory, const guard_step *now, target *t) {
    const tango_settings *settings = now->settings;
    const bool holding = memory->hold.phase != HOLD_NONE;
    const bool in_corridor = now->path && now->path->to_stop_m > 0 && settings->corridor_m > 0;
    if (holding && in_corridor) {
        t->radius_m = fmin(t->radius_m, RADIUS_SHARE * settings->corridor_m);
    }
    /* A derived radius bounds guard's own moves, and never stands in the nominal command's way. */
    const bool derived = (holding ? settings->hold_radius_m : settings->corridor_m) == 0;
    const bool own_move = holding ? hold_is_moving(&memory->hold)
                                  : !vec3_equal(vec3_level(t->v_mps), vec3_level(now->nominal_mps));
    if (derived && !in_corridor && !own_move) {
        t->radius_m = (double)INFINITY;
    }
    /* From outside it is not pushed in; it only goes no further out. */
    const tango_vec3 stop_m = stop_point_m(now);
    if (level_distance_m(stop_m, t->centre_m) > t->radius_m) {
        const tango_vec3 outward = vec3_unit(vec3_level(vec3_sub(stop_m, t->centre_m)));
        t->radius_m = fmax(t->radius_m, vec3_dot(vec3_sub(now->lead_m, t->centre_m), outward));
    }
}

/* A hold that could reach a wall's clearance, or be slowed by a constraint, moves along the
 * tightest of them. */
static tango_vec3 free_lane(const guard_step *now, const demand *d) {
    const tango_settings *settings = now->settings;
    tango_vec3 across = {0, 0, 0};
    double least_m =
        settings->clearance_m + 2 * tango_hold_radius_m(now, d, settings->hold_radius_m);
    for (const wall *w = now->near.walls; w < now->near.walls + now->near.count; w++) {
        if (wall_distance_m(w, now->lead_m) < least_m) {
            least_m = wall_distance_m(w, now->lead_m);
            across = w->toward;
        }
    }
    double least_mps = vec3_dot(across, across) > 0 ? 0 : dash_command_mps(settings, d->speed_mps);
    for (size_t i = 0; i < now->constraint_count; i++) {
        const tango_vec3 level = vec3_level(now->constraints[i].a);
        const double allowed_mps = fmax(-now->constraints[i].b_mps, 0) / vec3_norm(level);
        if (vec3_norm(level) > UPRIGHT_SINE && allowed_mps < least_mps) {
            least_mps = allowed_mps;
            across = vec3_unit(level);
        }
    }
    return vec3_left(across);
}

static target choose_target(guard_memory *memory, const guard_step *now, const demand *d) {
    target t = target_nominal(now);
    if (now->window) {
        memory->stream.placed = memory->stream.placed && !now->path;
        t = now->path ? tango_on_path_target(&memory->hold, now, d)
                      : tango_on_stream_target(&memory->stream, &memory->hold, now, d);
        settle_radius(memory, now, &t);
        t.v_mps.z = clamp(t.v_mps.z, now->near.below ? now->nominal_mps.z : t.v_mps.z,
                          now->near.above ? now->nominal_mps.z : (double)INFINITY);
    } else if (!now->path && !command_is_zero(vec3_level(now->nominal_mps))) {
        memory->hold.phase = HOLD_NONE; /* it is being flown away from the centre, unseen */
    }
    return t;
}

static bool must_rest(const guard_step *now) {
    return !now->settings->hold_motion && (command_is_zero(vec3_level(now->nominal_mps)) ||
                                           (now->path && now->path->to_stop_m <= 0));
}

/* Outside the band it is not pushed back, which would be a take-off; it only goes no further. */
static interval between_floor_and_ceiling(const guard_step *now, interval rates_mps) {
    const tango_settings *settings = now->settings;
    const brake b = brake_vertical(settings);
    return narrowed(rates_mps, -brake_speed_mps(b, now->lowest_m - settings->floor_m),
                    brake_speed_mps(b, settings->ceiling_m - now->highest_m));
}

/* The commands after which the lead point can stop inside the target's radius. */
static disc stoppable(const guard_step *now, const target *t) {
    const double speed_mps = vec3_norm(vec3_level(now->command_mps));
    const double span_s = brake_span_s(brake_across(now->settings), speed_mps);
    const tango_vec3 to_centre_m = vec3_level(vec3_sub(t->centre_m, now->lead_m));
    return (disc){vec3_scale(to_centre_m, 1 / span_s), t->radius_m / span_s};
}

/* Within its clearance, guard adds nothing toward a wall. From further away it may add what it can
 * shed before then. */
static disc clear_of(const guard_step *now, const wall *w) {
    const double free_m = wall_distance_m(w, now->lead_m) - now->settings->clearance_m;
    const double asked_mps = vec3_dot(w->toward, now->nominal_mps);
    const double spare_mps =
        brake_speed_mps(brake_across(now->settings), free_m) - fmax(asked_mps, 0);
    return disc_behind(w->toward, asked_mps + fmax(spare_mps, 0), now->nominal_mps);
}

static command_limits limits_of(const guard_step *now, const target *t) {
    command_limits limits = tango_limits_from(now->settings, &now->vehicle);
    limits.rates_mps = between_floor_and_ceiling(now, limits.rates_mps);
    limits.constraints = now->constraints;
    limits.constraint_count = now->constraint_count;
    limits.nominal_mps = now->nominal_mps;
    limits.max_correction_mps = t->max_correction_mps;
    /* A real autopilot may not shape a step of the command: PX4 tilts as far as it can. */
    limits.ramp_first = now->supervised;
    /* The fence is firm in any case. As a room too, it is met within the acceleration limit. */
    if (limits.firm_count > 0) {
        const tango_constraint *side = &now->vehicle.fence_side;
        limits.rooms[limits.room_count++] =
            disc_behind(vec3_scale(side->a, -1), -side->b_mps, now->nominal_mps);
    }
    _Static_assert(LIMITS_MAX_ROOMS >= MAX_WALLS + 2, "the fence, each wall and the radius");
    for (size_t i = 0; i < now->near.count && !must_rest(now); i++) {
        limits.rooms[limits.room_count++] = clear_of(now, &now->near.walls[i]);
    }
    limits.rooms[limits.room_count++] = stoppable(now, t);
    return limits;
}

/* Without hold_motion a zero command is not corrected. Where the cap outranks the ramp, that would
 * drop guard's own speed in one step, so guard first sheds it at the acceleration limit. */
static decision within_limits(guard_memory *memory, const guard_step *now, target *t,
                              tango_vec3 request_mps) {
    const tango_settings *settings = now->settings;
    const double shed_mps =
        fmax(memory->own_mps - settings->max_accel_mps2 * now->vehicle.slew_s, 0);
    const bool forbidden = must_rest(now);
    const bool sheds = forbidden && shed_mps > 0 && !now->supervised;
    if (sheds) {
        t->radius_m = (double)INFINITY;
    } else if (forbidden) {
        t->max_correction_mps = 0;
    }
    command_limits limits = limits_of(now, t);
    if (sheds) {
        limits.last_mps = vec3_limit(vec3_level(now->command_mps), memory->own_mps);
        limits.last_mps.z = now->nominal_mps.z;
    }
    bool feasible = true;
    const tango_vec3 v_mps = tango_limits_solve(&limits, t->v_mps, &feasible);
    const double added_mps = forbidden ? 0 : level_distance_m(t->v_mps, now->nominal_mps);
    memory->own_mps = fmin(fmax(shed_mps, OWN_PER_ADDED * added_mps), vec3_norm(vec3_level(v_mps)));
    memory->command_mps = v_mps;
    const bool limited = !vec3_equal(v_mps, t->v_mps) || !vec3_equal(now->nominal_mps, request_mps);
    return (decision){.v_mps = v_mps,
                      .status = !feasible ? TANGO_STATUS_INFEASIBLE
                                : limited ? TANGO_STATUS_LIMITED
                                          : TANGO_STATUS_INACTIVE};
}

/* For a command that no limit has changed. */
static tango_status outcome(const guard_step *now, const target *t, double slack) {
    if (slack > 0) {
        const bool by_choice = !is_fixed(now) && t->max_correction_mps > 0;
        return by_choice ? TANGO_STATUS_RELAXED : TANGO_STATUS_LIMITED;
    }
    return vec3_equal(t->v_mps, now->nominal_mps) ? TANGO_STATUS_INACTIVE : TANGO_STATUS_CORRECTED;
}

decision tango_guard_solve(guard_memory *memory, guard_step *now, const guard_input *in,
                           bool *will_move) {
    const parallax *p = in->parallax;
    memory->has_landmarks = memory->has_landmarks || in->usable;
    const bool acts =
        parallax_is_known(p) &&
        !(now->window && now->window->needs_no_parallax && !is_fixed(now)) &&
        (memory->has_landmarks || (in->full && tango_demand_trusts_height(now, p, in->advised_s)));
    const demand d = tango_demand_find(now, p, acts);
    now->lane = free_lane(now, &d);
    target t = choose_target(memory, now, &d);
    decision made = within_limits(memory, now, &t, in->request_mps);
    made.min_metric = d.min_metric;
    if (now->window && acts) {
        made.slack = fmax(tango_demand_lack(p, d.min_metric, made.v_mps) + in->unconfirmed, 0);
    }
    if (made.status == TANGO_STATUS_INACTIVE) {
        made.status = outcome(now, &t, made.slack);
    }
    *will_move = tango_hold_can_dash(now, &d);
    return made;
}

decision tango_guard_limit(guard_memory *memory, const guard_step *now, decision of_law,
                           tango_vec3 request_mps) {
    target t = target_nominal(now);
    t.v_mps = of_law.v_mps;
    const decision made = within_limits(memory, now, &t, request_mps);
    of_law.v_mps = made.v_mps;
    of_law.status = made.status == TANGO_STATUS_INACTIVE ? of_law.status : made.status;
    return of_law;
}
