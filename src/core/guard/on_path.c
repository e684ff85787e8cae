/* guard with a planner that gives its path. It adds speed along the path, at the path's height and
 * inside its corridor, or else it holds. */
#include "core/guard/target.h"

/* Further than any vehicle needs to stop. */
#define HORIZON_M 1e4
/* A shorter piece, seen from above, is vertical. */
#define MIN_LENGTH_M 1e-6
/* The planner's climb rate suits its own speed. As guard adds this much speed, it blends over to a
 * rate of its own. */
#define HANDOVER_MPS 0.3
/* It slows down rather than sag further than this below the path. */
#define SAG_M 0.3
/* A steeper path gains nothing from more speed along it, so it is a hold that moves. */
#define STEEP_SINE 0.75

/* The stretch of path ahead of the vehicle, as a line of points seen from above. */
typedef struct {
    tango_vec3 p_world_m[TANGO_PATH_AHEAD + 1];
    double along_m[TANGO_PATH_AHEAD + 1]; /* horizontal, from the first point */
    size_t count;
} lookahead;

typedef struct {
    tango_vec3 p_world_m;
    double along_m;
    double slope; /* rise over horizontal distance */
} lookahead_point;

static void append(lookahead *r, tango_vec3 p_world_m) {
    const size_t last = r->count - 1;
    r->p_world_m[r->count] = p_world_m;
    r->along_m[r->count] =
        r->along_m[last] + vec3_norm(vec3_level(vec3_sub(p_world_m, r->p_world_m[last])));
    r->count++;
}

static void lookahead_from_path(const tango_path_point *path, lookahead *out) {
    out->p_world_m[0] = path->p_world_m;
    out->along_m[0] = 0;
    out->count = 1;
    for (size_t i = 0; i < path->ahead_count; i++) {
        append(out, vec3_add(path->p_world_m, path->ahead_world_m[i]));
    }
    if (path->ahead_count == 0) {
        append(out, vec3_add_scaled(path->p_world_m, vec3_unit(path->tangent_world),
                                    clamp(path->to_stop_m, 0, HORIZON_M)));
    }
}

/* The horizontally nearest point of the stretch that begins within reach_m of the first point. */
static lookahead_point lookahead_nearest(const lookahead *r, tango_vec3 p_world_m, double reach_m) {
    lookahead_point best = {r->p_world_m[0], 0, 0};
    double least = (double)INFINITY;
    for (size_t i = 0; i + 1 < r->count && r->along_m[i] <= reach_m; i++) {
        const double length_m = r->along_m[i + 1] - r->along_m[i];
        if (length_m < MIN_LENGTH_M) {
            continue;
        }
        const tango_vec3 piece = vec3_sub(r->p_world_m[i + 1], r->p_world_m[i]);
        const tango_vec3 offset = vec3_level(vec3_sub(p_world_m, r->p_world_m[i]));
        const double share = clamp(vec3_dot(offset, piece) / square(length_m), 0, 1);
        const tango_vec3 miss = vec3_add_scaled(offset, vec3_level(piece), -share);
        if (vec3_dot(miss, miss) < least) {
            least = vec3_dot(miss, miss);
            best = (lookahead_point){vec3_add_scaled(r->p_world_m[i], piece, share),
                                     r->along_m[i] + share * length_m, piece.z / length_m};
        }
    }
    return best;
}

/* For a distance that is not negative. Past the end, the last point. */
static tango_vec3 lookahead_at(const lookahead *r, double along_m) {
    for (size_t i = 1; i < r->count; i++) {
        if (r->along_m[i] > along_m) {
            const double share =
                (along_m - r->along_m[i - 1]) / (r->along_m[i] - r->along_m[i - 1]);
            return vec3_lerp(r->p_world_m[i - 1], r->p_world_m[i], share);
        }
    }
    return r->p_world_m[r->count - 1];
}

/* The speed, or less if the climb and descent limits could not follow the path at it. */
static double slope_speed_mps(const guard_step *now, const lookahead *r, lookahead_point here,
                              double radius_m, double speed_mps) {
    const tango_settings *settings = now->settings;
    /* Beyond two braking distances, a slope can be met in a later step. */
    const double horizon_m =
        here.along_m + 2 * speed_mps * brake_span_s(brake_across(settings), speed_mps);
    double most_mps = speed_mps;
    for (size_t i = 1; i < r->count && r->along_m[i - 1] < horizon_m; i++) {
        const double distance_m = r->along_m[i] - here.along_m;
        const double rise_m =
            clamp(r->p_world_m[i].z, settings->floor_m, settings->ceiling_m) - now->lead_m.z;
        const double owed_m = rise_m > 0 ? rise_m - SAG_M : -rise_m - radius_m / 2;
        const double rate_mps = rise_m > 0 ? settings->max_climb_mps : settings->max_descent_mps;
        if (distance_m > 0 && owed_m > 0) {
            most_mps = fmin(most_mps, distance_m * rate_mps / owed_m);
        }
    }
    return most_mps;
}

/* The climb rate that keeps the path's height at guard's higher speed. It follows the slope here,
 * and starts early for a rise ahead that the vertical acceleration could not meet later. */
static double path_climb_mps(const guard_step *now, const lookahead *r, lookahead_point here) {
    const brake b = brake_vertical(now->settings);
    const double speed_mps = vec3_norm(vec3_level(now->command_mps));
    const double along_mps =
        fmax(vec3_dot(now->command_mps, vec3_unit(vec3_level(now->path->tangent_world))), 0);
    double climb_mps = here.slope * along_mps + (here.p_world_m.z - now->lead_m.z) / b.settle_s;
    for (size_t i = 1; i < r->count; i++) {
        const double in_s = (r->along_m[i] - here.along_m) / fmax(speed_mps, HANDOVER_MPS);
        const double rise_m = r->p_world_m[i].z - now->lead_m.z;
        if (in_s > b.settle_s) {
            climb_mps = fmax(climb_mps, rise_m / in_s - b.decel_mps2 * in_s / 2);
        }
    }
    /* It sinks faster than asked only on a descending path, and brakes for its last height. */
    const double lowest_mps =
        here.slope < 0 ? -brake_speed_mps(b, now->lead_m.z - r->p_world_m[r->count - 1].z) : 0;
    const double nominal_mps = now->nominal_mps.z;
    climb_mps = fmax(climb_mps, here.slope < 0 ? fmin(lowest_mps, nominal_mps) : nominal_mps);
    const double extra_mps = speed_mps - vec3_norm(vec3_level(now->nominal_mps));
    return nominal_mps + (climb_mps - nominal_mps) * clamp(extra_mps / HANDOVER_MPS, 0, 1);
}

/* The corridor, as the disc round the point of the path nearest to where the vehicle can stop. */
static void keep_to_corridor(const guard_step *now, const lookahead *r, lookahead_point here,
                             double radius_m, target *t) {
    const tango_vec3 stop_m = stop_point_m(now);
    const double reach_m = here.along_m + level_distance_m(stop_m, now->lead_m) + 2 * radius_m;
    t->centre_m = lookahead_nearest(r, stop_m, reach_m).p_world_m;
    t->radius_m = sqrt(
        fmax(square(radius_m) - square(now->lead_m.z - here.p_world_m.z), square(radius_m / 2)));
}

static tango_vec3 at_speed(const guard_step *now, tango_vec3 level_mps, tango_vec3 direction,
                           double speed_mps) {
    const tango_vec3 wanted_mps = tango_steer_faster(level_mps, direction, speed_mps);
    return tango_steer_round(now, wanted_mps, speed_mps);
}

/* Toward the path a turn's length ahead, so that corners are cut a little and not overshot. It
 * always leads on along the tangent, or the tip of a hairpin would never be reached. */
static tango_vec3 onward(const guard_step *now, const lookahead *r, double speed_mps) {
    const tango_vec3 tangent = vec3_unit(vec3_level(now->path->tangent_world));
    const double reach_m =
        speed_mps * (now->settings->vehicle_lag_s + speed_mps / turn_accel_mps2(now->settings));
    const tango_vec3 chord_m = vec3_level(vec3_sub(lookahead_at(r, reach_m), r->p_world_m[0]));
    return vec3_unit(
        vec3_add_scaled(chord_m, tangent, fmax(reach_m / 2 - vec3_dot(chord_m, tangent), 0)));
}

static target travel_target(const guard_step *now, const demand *d, double corridor_m) {
    const tango_settings *settings = now->settings;
    const tango_path_point *path = now->path;
    lookahead r;
    lookahead_from_path(path, &r);
    const lookahead_point here =
        lookahead_nearest(&r, now->lead_m, level_distance_m(now->lead_m, path->p_world_m));
    const tango_vec3 level_tangent = vec3_level(vec3_unit(path->tangent_world));

    double speed_mps = slope_speed_mps(now, &r, here, corridor_m, d->speed_mps);
    if (!never_rests(now)) {
        speed_mps =
            fmin(speed_mps, tango_demand_speed_mps(d, vec3_norm(vec3_level(now->nominal_mps))));
        const double left_m = path->to_stop_m * vec3_norm(level_tangent) - here.along_m;
        speed_mps = fmin(speed_mps, brake_speed_mps(brake_across(settings), left_m));
    }
    target t = target_nominal(now);
    t.v_mps = at_speed(now, vec3_level(now->nominal_mps), onward(now, &r, speed_mps), speed_mps);
    t.v_mps.z = d->speed_mps > 0 ? path_climb_mps(now, &r, here) : now->nominal_mps.z;
    keep_to_corridor(now, &r, here, corridor_m, &t);
    return t;
}

target tango_on_path_target(hold_memory *hold, const guard_step *now, const demand *d) {
    const tango_path_point *path = now->path;
    const tango_vec3 still = {0, 0, 0};
    const tango_vec3 tangent = vec3_unit(path->tangent_world);
    target t = target_nominal(now);
    hold->gentle = false;
    if (path->to_stop_m <= 0 || command_is_zero(vec3_level(now->nominal_mps)) ||
        vec3_equal(tangent, still) || fabs(tangent.z) > STEEP_SINE) {
        tango_hold_step(hold, now, d, path->p_world_m, still, &t);
        return t;
    }
    target travel = travel_target(now, d, tango_hold_radius_m(now, d, now->settings->corridor_m));
    if (tango_hold_must_dash(hold, now, d, travel.v_mps)) {
        const tango_vec3 onward = vec3_unit(vec3_level(tangent));
        const tango_vec3 abreast_m = vec3_add_scaled(
            path->p_world_m, onward, vec3_dot(vec3_sub(now->lead_m, path->p_world_m), onward));
        tango_hold_step(hold, now, d, abreast_m,
                        vec3_scale(onward, vec3_dot(now->nominal_mps, onward)), &t);
        return t;
    }
    tango_vec3 stop_m;
    if (tango_fixed_joins_orbit(hold, now, d, &stop_m)) {
        tango_hold_step(hold, now, d, stop_m, still, &t);
        travel.v_mps = vec3(t.v_mps.x, t.v_mps.y, travel.v_mps.z);
    } else {
        hold->phase = HOLD_NONE;
    }
    return travel;
}
