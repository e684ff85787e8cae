#include "core/guard/travel.h"

#include "core/guard/lookahead.h"
#include "core/guard/steering.h"

/* The planner's climb rate suits its own speed. As guard adds this much speed, it blends over to a
 * rate of its own. */
#define HANDOVER_MPS 0.3
/* It slows down rather than sag further than this below the path. */
#define SAG_M 0.3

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
    t->centre_m = tango_lookahead_nearest(r, stop_m, reach_m).p_world_m;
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
    const tango_vec3 chord_m =
        vec3_level(vec3_sub(tango_lookahead_at(r, reach_m), r->p_world_m[0]));
    return vec3_unit(
        vec3_add_scaled(chord_m, tangent, fmax(reach_m / 2 - vec3_dot(chord_m, tangent), 0)));
}

target tango_travel_target(const guard_step *now, const demand *d, double corridor_m) {
    const tango_settings *settings = now->settings;
    const tango_path_point *path = now->path;
    lookahead r;
    tango_lookahead_from_path(path, &r);
    const lookahead_point here =
        tango_lookahead_nearest(&r, now->lead_m, level_distance_m(now->lead_m, path->p_world_m));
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
