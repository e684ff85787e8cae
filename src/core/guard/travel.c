/* guard on the move: more speed in the direction that was asked for. */
#include "core/guard/guard_step.h"
#include "core/guard/path_ahead.h"

/* Below this share of the speed there is none to keep, and it turns by the shortest way. */
#define KEEPING_SHARE 0.6
/* Over this much extra speed, the height passes from the planner to the path ahead. */
#define HANDOVER_MPS 0.3
#define SAG_M 0.3 /* below the path, before it gives up speed */

/* With velocity lagging the command, `command . heading >= speed` is the barrier condition on the
 * speed. It is a half plane, so slewing between two such commands keeps it too. */
tango_vec3 tango_guard_turn(const situation *now, tango_vec3 wanted_mps, double speed_mps) {
    const tango_vec3 v_mps = vec3_level(now->v_mps);
    const tango_vec3 heading = vec3_unit(v_mps);
    const double along_mps = vec3_dot(wanted_mps, heading);
    if (along_mps >= speed_mps || !(vec3_norm(v_mps) > KEEPING_SHARE * speed_mps)) {
        return wanted_mps;
    }
    const double most_mps =
        sqrt(fmax(square(turning_command_mps(now->settings, speed_mps)) - square(speed_mps), 0));
    const double left_mps = vec3_dot(wanted_mps, vec3_left(heading));
    double turn_mps = copysign(most_mps, left_mps);
    if (fabs(left_mps) * speed_mps < most_mps * along_mps) {
        turn_mps = left_mps * speed_mps / along_mps;
    } else if (fabs(left_mps) < -0.2 * along_mps) {
        /* Going straight back, either way is as short: finish the turn that has begun. */
        turn_mps = copysign(most_mps, vec3_dot(now->command_mps, vec3_left(heading)));
    }
    return vec3_add_scaled(vec3_scale(heading, speed_mps), vec3_left(heading), turn_mps);
}

/* Adds speed along a direction only, so that a planner's steering keeps its gain and damping. */
static tango_vec3 sped_up(tango_vec3 level_mps, tango_vec3 direction, double speed_mps) {
    const double lacking = square(speed_mps) - vec3_dot(level_mps, level_mps);
    if (lacking <= 0) {
        return level_mps;
    }
    const double along_mps = vec3_dot(level_mps, direction);
    if (along_mps <= 0) {
        return vec3_scale(vec3_unit(level_mps), speed_mps);
    }
    return vec3_add_scaled(level_mps, direction, sqrt(square(along_mps) + lacking) - along_mps);
}

/* The speed, or less if the climb and descent limits could not follow the path at it. */
static double slope_speed_mps(const situation *now, const route *r, route_point here,
                              double radius_m, double speed_mps) {
    const tango_settings *settings = now->settings;
    /* There is time to slow down for anything further. */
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

/* Keeps to the path's height at a speed that the planner does not expect: its slope here, and
 * whatever a rise further on needs begun now. */
static double path_climb_mps(const situation *now, const route *r, route_point here) {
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
    /* Below the nominal command only on a descent, and never into the level of its end. */
    const double lowest_mps =
        here.slope < 0 ? -brake_speed_mps(b, now->lead_m.z - r->p_world_m[r->count - 1].z) : 0;
    const double nominal_mps = now->nominal_mps.z;
    climb_mps = fmax(climb_mps, here.slope < 0 ? fmin(lowest_mps, nominal_mps) : nominal_mps);
    const double extra_mps = speed_mps - vec3_norm(vec3_level(now->nominal_mps));
    return nominal_mps + (climb_mps - nominal_mps) * clamp(extra_mps / HANDOVER_MPS, 0, 1);
}

/* The corridor, as the disc round the point of the path nearest to where the vehicle can stop. */
static void keep_to_route(const situation *now, const route *r, route_point here, double radius_m,
                          wish *w) {
    const tango_vec3 stop_m = stop_point_m(now, now->command_mps);
    const double reach_m = here.along_m + level_distance_m(stop_m, now->lead_m) + 2 * radius_m;
    w->centre_m = tango_route_nearest(r, stop_m, reach_m).p_world_m;
    w->radius_m = sqrt(
        fmax(square(radius_m) - square(now->lead_m.z - here.p_world_m.z), square(radius_m / 2)));
}

static tango_vec3 at_speed(const situation *now, tango_vec3 level_mps, tango_vec3 direction,
                           double speed_mps) {
    const tango_vec3 wanted_mps = sped_up(level_mps, direction, speed_mps);
    return tango_guard_turn(now, wanted_mps, speed_mps);
}

/* Toward the path a turn's length ahead, so that corners are cut a little and not overshot. It
 * always leads on along the tangent, or the tip of a hairpin would never be reached. */
static tango_vec3 onward(const situation *now, const route *r, double speed_mps) {
    const tango_vec3 tangent = vec3_unit(vec3_level(now->path->tangent_world));
    const double reach_m =
        speed_mps * (now->settings->vehicle_lag_s + speed_mps / turn_accel_mps2(now->settings));
    const tango_vec3 chord_m = vec3_level(vec3_sub(tango_route_at(r, reach_m), r->p_world_m[0]));
    return vec3_unit(
        vec3_add_scaled(chord_m, tangent, fmax(reach_m / 2 - vec3_dot(chord_m, tangent), 0)));
}

wish tango_guard_follow_path(const situation *now, const demand *d) {
    const tango_settings *settings = now->settings;
    const tango_path_point *path = now->path;
    route r;
    tango_route_from_path(path, &r);
    const route_point here =
        tango_route_nearest(&r, now->lead_m, level_distance_m(now->lead_m, path->p_world_m));
    const double radius_m = tango_guard_room_m(now, d, settings->corridor_m);
    const tango_vec3 level_tangent = vec3_level(vec3_unit(path->tangent_world));

    double speed_mps = slope_speed_mps(now, &r, here, radius_m, d->speed_mps);
    if (!is_fixed(now) || !settings->hold_motion) {
        const double left_m = path->to_stop_m * vec3_norm(level_tangent) - here.along_m;
        speed_mps = fmin(speed_mps, brake_speed_mps(brake_across(settings), left_m));
    }
    wish w = wish_nominal(now);
    w.v_mps = at_speed(now, vec3_level(now->nominal_mps), onward(now, &r, speed_mps), speed_mps);
    w.v_mps.z = d->speed_mps > 0 ? path_climb_mps(now, &r, here) : now->nominal_mps.z;
    keep_to_route(now, &r, here, radius_m, &w);
    return w;
}

wish tango_guard_follow_stream(const situation *now, const demand *d, tango_vec3 *anchor_m) {
    const tango_vec3 level_mps = vec3_level(now->nominal_mps);
    const tango_vec3 direction = vec3_unit(level_mps);
    wish w = wish_nominal(now);
    if (vec3_equal(at_speed(now, level_mps, direction, d->speed_mps), level_mps)) {
        *anchor_m = stop_point_m(now, now->command_mps);
        return w;
    }
    /* The line that the stream asks for; only guard's own turns have left it. */
    const tango_vec3 left = vec3_left(direction);
    const tango_vec3 stop_m = stop_point_m(now, now->command_mps);
    const double off_m = vec3_dot(vec3_sub(now->lead_m, *anchor_m), left);
    const double speed_mps = vec3_norm(level_mps);
    *anchor_m = vec3_add_scaled(now->lead_m, left, -off_m);
    const double back_mps =
        clamp(-off_m / (3 * now->settings->vehicle_lag_s), -d->speed_mps / 2, d->speed_mps / 2);
    w.v_mps = at_speed(now, vec3_add_scaled(level_mps, left, back_mps), direction, d->speed_mps);
    /* A climb keeps its slope. A descent keeps its rate, since sinking would also gain parallax. */
    const double gain = fmax(vec3_dot(now->command_mps, direction) / speed_mps, 1);
    const bool climbs_along = now->nominal_mps.z > 0 && now->nominal_mps.z <= speed_mps;
    w.v_mps.z =
        now->nominal_mps.z * (climbs_along ? fmin(gain, fmax(d->speed_mps / speed_mps, 1)) : 1);
    w.centre_m =
        vec3_add_scaled(*anchor_m, direction, vec3_dot(vec3_sub(stop_m, *anchor_m), direction));
    w.radius_m = tango_guard_room_m(now, d, now->settings->corridor_m);
    return w;
}
