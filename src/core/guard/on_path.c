#include "core/guard/on_path.h"

#include "core/guard/travel.h"

/* A steeper path gains nothing from more speed along it, so it is a hold that moves. */
#define STEEP_SINE 0.75

/* In a climb the features behind lie nearly along the track, so a bank costs most parallax. */
static bool climbs(const tango_path_point *path) { return vec3_unit(path->tangent_world).z > 0.1; }

/* With a fixed threshold it joins the orbit at a tangent, since flying through the stop and
 * turning back takes twice the radius. */
static bool joins_orbit(const hold_memory *hold, const guard_step *now, const demand *d,
                        tango_vec3 *stop_m) {
    const tango_path_point *path = now->path;
    if (!never_rests(now)) {
        return false;
    }
    const double radius_m =
        fmin(orbit_radius_m(now->settings, turning_command_mps(now->settings, d->speed_mps)),
             tango_hold_radius_m(now, d, now->settings->hold_radius_m));
    const double lead_m = now->settings->vehicle_lag_s * d->speed_mps;
    /* It leaves the path a diameter before the stop, or two in a climb, with hysteresis. */
    const double joined = hold->phase == HOLD_ORBIT ? 1.5 : 1;
    if (!(path->to_stop_m < joined * ((climbs(path) ? 4 : 2) * radius_m + lead_m))) {
        return false;
    }
    /* The path must be straight as far as the stop. If the orbit cut a corner, the planner would
     * wait for ever for the vehicle to pass it. */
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
    target travel =
        tango_travel_target(now, d, tango_hold_radius_m(now, d, now->settings->corridor_m));
    if (tango_hold_must_dash(hold, now, d, travel.v_mps)) {
        const tango_vec3 onward = vec3_unit(vec3_level(tangent));
        const tango_vec3 abreast_m = vec3_add_scaled(
            path->p_world_m, onward, vec3_dot(vec3_sub(now->lead_m, path->p_world_m), onward));
        tango_hold_step(hold, now, d, abreast_m,
                        vec3_scale(onward, vec3_dot(now->nominal_mps, onward)), &t);
        return t;
    }
    tango_vec3 stop_m;
    if (joins_orbit(hold, now, d, &stop_m)) {
        hold->gentle = climbs(path);
        tango_hold_step(hold, now, d, stop_m, still, &t);
        travel.v_mps = vec3(t.v_mps.x, t.v_mps.y, travel.v_mps.z);
    } else {
        hold->phase = HOLD_NONE;
    }
    return travel;
}
