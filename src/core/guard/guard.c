#include "core/guard/guard.h"

#include "core/guard/command_limits.h"
#include "core/guard/on_path.h"

/* How many lags the model takes to accept the measured velocity. Steering by that directly would
 * close a fast loop round the vehicle's delay, and ring. */
#define MODEL_LAGS 2.0
/* Once guard has added a tenth of a command, it ramps all of it down. */
#define OWN_PER_ADDED 10.0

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
                             const tango_request *in_world) {
    const double lag_s = settings->vehicle_lag_s;
    /* At an unknown height, any floor forbids descent and any ceiling a climb. */
    guard_step now = {.settings = settings,
                      .window = w,
                      .path = in_world->path,
                      .slew_s = lag_s,
                      .nominal_mps = tango_limits_bound(settings, in_world->v_nom_mps),
                      .lowest_m = -MAX_MAGNITUDE,
                      .highest_m = MAX_MAGNITUDE};
    if (memory->running && c->follows) {
        now.dt_s = now.slew_s = c->dt_s;
    } else {
        restart(memory, &now, c);
    }
    if (!c->same_world) {
        memory->hold.phase = HOLD_NONE;
        memory->stream.placed = false;
    }
    now.command_mps = tango_limits_bound(settings, memory->command_mps);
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

static target choose_target(guard_memory *memory, const guard_step *now, const demand *d) {
    target t = target_nominal(now);
    if (now->window) {
        memory->stream.placed = memory->stream.placed && !now->path;
        t = now->path ? tango_on_path_target(&memory->hold, now, d)
                      : tango_on_stream_target(&memory->stream, &memory->hold, now, d);
        settle_radius(memory, now, &t);
    } else if (!now->path && !command_is_zero(vec3_level(now->nominal_mps))) {
        memory->hold.phase = HOLD_NONE; /* it is being flown away from the centre, unseen */
    }
    return t;
}

static bool asks_for_rest(const guard_step *now) {
    return command_is_zero(vec3_level(now->nominal_mps)) ||
           (now->path && now->path->to_stop_m <= 0);
}

/* Without hold_motion a zero command passes at once, but for speed of guard's own, which it sheds
 * at the acceleration limit. */
static tango_vec3 limited_command_mps(guard_memory *memory, const guard_step *now, target *t) {
    const tango_settings *settings = now->settings;
    const double shed_mps = fmax(memory->own_mps - settings->max_accel_mps2 * now->slew_s, 0);
    const bool forbidden = !settings->hold_motion && asks_for_rest(now);
    guard_step from = *now;
    if (forbidden && shed_mps > 0) {
        from.command_mps = vec3_limit(vec3_level(now->command_mps), memory->own_mps);
        from.command_mps.z = now->nominal_mps.z;
        t->radius_m = (double)INFINITY;
    } else if (forbidden) {
        t->max_correction_mps = 0;
    }
    const tango_vec3 v_mps = tango_limits_solve(&from, t);
    const double added_mps = forbidden ? 0 : level_distance_m(t->v_mps, now->nominal_mps);
    memory->own_mps = fmin(fmax(shed_mps, OWN_PER_ADDED * added_mps), vec3_norm(vec3_level(v_mps)));
    return v_mps;
}

static tango_status outcome(const guard_step *now, const target *t, tango_vec3 request_mps,
                            const decision *made) {
    if (!vec3_equal(made->v_mps, t->v_mps) || !vec3_equal(now->nominal_mps, request_mps)) {
        return TANGO_STATUS_LIMITED;
    }
    if (made->slack > 0) {
        const bool by_choice = !is_fixed(now) && t->max_correction_mps > 0;
        return by_choice ? TANGO_STATUS_RELAXED : TANGO_STATUS_LIMITED;
    }
    return vec3_equal(made->v_mps, request_mps) ? TANGO_STATUS_INACTIVE : TANGO_STATUS_CORRECTED;
}

decision tango_guard_solve(guard_memory *memory, const guard_step *now, const guard_input *in,
                           bool *will_move) {
    const parallax *p = in->parallax;
    memory->has_landmarks = memory->has_landmarks || in->usable;
    const bool acts =
        parallax_is_known(p) &&
        !(now->window && now->window->needs_no_parallax && !is_fixed(now)) &&
        (memory->has_landmarks || (in->full && tango_demand_trusts_height(now, p, in->advised_s)));
    const demand d = tango_demand_find(now, p, acts);
    target t = choose_target(memory, now, &d);
    decision made = {.v_mps = limited_command_mps(memory, now, &t), .min_metric = d.min_metric};
    if (now->window && acts) {
        made.slack = fmax(tango_demand_lack(p, d.min_metric, made.v_mps) + in->unconfirmed, 0);
    }
    made.status = outcome(now, &t, in->request_mps, &made);
    memory->command_mps = made.v_mps;
    *will_move = tango_hold_can_dash(now, &d);
    return made;
}
