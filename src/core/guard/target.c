/* Chooses between travelling and holding, on a path and on a bare stream. */
#include "core/guard/guard_step.h"

/* A slower horizontal command is a zero command. */
#define STILL_MPS 0.1
/* A stream below this share of the demand is creeping: it is kept as the drift of a hold. */
#define CREEP_SHARE 0.2
/* A steeper path gains nothing from more speed along it, so it is a hold that moves. */
#define STEEP_SINE 0.75

/* In a climb the features behind have little parallax, and a bank costs most. */
static bool climbs(const tango_path_point *path) { return vec3_unit(path->tangent_world).z > 0.1; }

/* With a fixed threshold it joins the orbit at a tangent, since flying through the stop and
 * turning back takes twice the room. */
static bool joins_orbit(const guard_memory *memory, const situation *now, const demand *d,
                        tango_vec3 *stop_m) {
    const tango_path_point *path = now->path;
    if (!is_fixed(now) || !now->settings->hold_motion) {
        return false;
    }
    const double radius_m =
        fmin(orbit_radius_m(now->settings, turning_command_mps(now->settings, d->speed_mps)),
             tango_guard_room_m(now, d, now->settings->hold_radius_m));
    const double lead_m = now->settings->vehicle_lag_s * d->speed_mps;
    const double joined = memory->hold.phase == HOLD_ORBIT ? 1.5 : 1;
    if (!(path->to_stop_m < joined * ((climbs(path) ? 4 : 2) * radius_m + lead_m))) {
        return false;
    }
    /* Only on the last straight, seen to its end: a corner cut here would never be counted as
     * flown. */
    const tango_vec3 tangent = vec3_unit(path->tangent_world);
    for (size_t i = 0; i < path->ahead_count; i++) {
        if (vec3_dot(vec3_unit(path->ahead_world_m[i]), tangent) < 0.98) {
            return false;
        }
    }
    *stop_m = vec3_add_scaled(path->p_world_m, tangent, path->to_stop_m);
    return path->ahead_count == 0 ||
           vec3_norm(path->ahead_world_m[path->ahead_count - 1]) > 0.97 * path->to_stop_m;
}

static bool asks_for_rest(const situation *now) {
    return vec3_norm(vec3_level(now->nominal_mps)) <= STILL_MPS ||
           (now->path && now->path->to_stop_m <= 0);
}

static wish on_path(guard_memory *memory, const situation *now, const demand *d, const scene *s) {
    const tango_path_point *path = now->path;
    const tango_vec3 still = {0, 0, 0};
    const tango_vec3 tangent = vec3_unit(path->tangent_world);
    memory->anchor_m = now->lead_m;
    memory->hold.edging = false;
    if (asks_for_rest(now) || vec3_equal(tangent, still) || fabs(tangent.z) > STEEP_SINE) {
        return tango_guard_hold(&memory->hold, now, d, s, path->p_world_m, still);
    }
    const wish travel = tango_guard_follow_path(now, d);
    if (tango_guard_must_dash(&memory->hold, now, d, travel.v_mps)) {
        const tango_vec3 onward = vec3_unit(vec3_level(tangent));
        const tango_vec3 abreast_m = vec3_add_scaled(
            path->p_world_m, onward, vec3_dot(vec3_sub(now->lead_m, path->p_world_m), onward));
        return tango_guard_hold(&memory->hold, now, d, s, abreast_m,
                                vec3_scale(onward, vec3_dot(now->nominal_mps, onward)));
    }
    tango_vec3 stop_m;
    if (!joins_orbit(memory, now, d, &stop_m)) {
        memory->hold.phase = HOLD_NONE;
        return travel;
    }
    wish w = travel;
    memory->hold.edging = climbs(path);
    w.v_mps = tango_guard_hold(&memory->hold, now, d, s, stop_m, still).v_mps;
    w.v_mps.z = travel.v_mps.z;
    return w;
}

/* A planner that holds a position answers each move with a command that points back. */
static bool points_back(const guard_memory *memory, const situation *now, const scene *s) {
    const tango_vec3 back_m = vec3_level(vec3_sub(memory->anchor_m, s->p_world_m));
    const tango_vec3 level_mps = vec3_level(now->nominal_mps);
    return memory->hold.phase != HOLD_NONE &&
           vec3_dot(vec3_unit(level_mps), vec3_unit(back_m)) > 0.85 &&
           vec3_norm(level_mps) * now->settings->vehicle_lag_s < vec3_norm(back_m);
}

static wish on_stream(guard_memory *memory, const situation *now, const demand *d, const scene *s) {
    const tango_settings *settings = now->settings;
    const tango_vec3 level_mps = vec3_level(now->nominal_mps);
    const double creep_mps = settings->hold_motion ? CREEP_SHARE * d->floor_speed_mps : 0;
    const bool answering = settings->hold_motion && points_back(memory, now, s);
    if (!answering && vec3_norm(level_mps) > fmax(STILL_MPS, creep_mps)) {
        if (memory->hold.phase != HOLD_NONE) {
            memory->anchor_m = now->lead_m;
        }
        memory->hold.phase = HOLD_NONE;
        return tango_guard_follow_stream(now, d, &memory->anchor_m);
    }
    if (memory->hold.phase == HOLD_NONE) {
        /* Where the command fell to zero, or as near to it as braking allows. */
        const tango_vec3 stop_m = stop_point_m(now, now->command_mps);
        const double room_m = tango_guard_room_m(now, d, settings->hold_radius_m);
        memory->anchor_m =
            vec3_add(stop_m, vec3_limit(vec3_level(vec3_sub(s->p_world_m, stop_m)), room_m));
    }
    const tango_vec3 drift_mps = answering ? vec3(0, 0, 0) : level_mps;
    memory->anchor_m = vec3_add_scaled(memory->anchor_m, drift_mps, now->dt_s);
    return tango_guard_hold(&memory->hold, now, d, s, memory->anchor_m, drift_mps);
}

static void settle_room(const guard_memory *memory, const situation *now, wish *w) {
    const tango_settings *settings = now->settings;
    const bool holding = memory->hold.phase != HOLD_NONE;
    const bool on_leg = now->path && now->path->to_stop_m > 0;
    if (holding && on_leg && settings->corridor_m > 0) {
        w->radius_m = fmin(w->radius_m, ROOM_SHARE * settings->corridor_m);
    }
    /* A derived radius bounds guard's own moves, and never stands in the nominal command's way. */
    const bool derived = (holding ? settings->hold_radius_m : settings->corridor_m) == 0 &&
                         !(on_leg && settings->corridor_m > 0);
    if (derived && vec3_equal(vec3_level(w->v_mps), vec3_level(now->nominal_mps))) {
        w->radius_m = (double)INFINITY;
    }
    /* From outside it is not pushed in; it only goes no further out. */
    const tango_vec3 stop_m = stop_point_m(now, now->command_mps);
    if (level_distance_m(stop_m, w->centre_m) > w->radius_m) {
        const tango_vec3 outward = vec3_unit(vec3_level(vec3_sub(stop_m, w->centre_m)));
        w->radius_m = fmax(w->radius_m, vec3_dot(vec3_sub(now->lead_m, w->centre_m), outward));
    }
}

wish tango_guard_wish(guard_memory *memory, const situation *now, const demand *d, const scene *s) {
    wish w = wish_nominal(now);
    if (s) {
        w = now->path ? on_path(memory, now, d, s) : on_stream(memory, now, d, s);
        settle_room(memory, now, &w);
    } else {
        memory->hold.phase = HOLD_NONE;
    }
    if (!now->settings->hold_motion && asks_for_rest(now)) {
        w.max_correction_mps = 0;
    }
    return w;
}
