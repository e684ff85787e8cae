/* guard with a fixed threshold, which allows no pause: it orbits where it would otherwise rest. */
#include "core/guard/hold.h"
#include "tango/tuning.h"

#define GENTLE_SINE 0.2 /* of the most that a climbing leg is left by, to join an orbit */

/* A field of directions that winds onto the circle from inside and outside. */
tango_vec3 tango_fixed_orbit(hold_memory *memory, const guard_step *now, const demand *d,
                             tango_vec3 offset_m, tango_vec3 drift_mps, double most_m) {
    const tango_settings *settings = now->settings;
    if (memory->phase != HOLD_ORBIT) {
        memory->phase = HOLD_ORBIT;
        memory->turn = vec3_dot(vec3_left(offset_m), now->v_mps) < 0 ? -1 : 1;
    }
    /* In too small a disc it flies the fastest orbit that fits. The radius goes as speed^2. */
    double speed_mps = d->speed_mps;
    for (int i = 0; i < 4; i++) {
        speed_mps *=
            fmin(sqrt(most_m / (RADIUS_SHARE * tango_hold_room_m(settings, speed_mps))), 1);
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
    if (now->path && memory->gentle) {
        /* A swerve would bank the camera off its features, and that asks for yet more speed. */
        const tango_vec3 tangent = vec3_unit(vec3_level(now->path->tangent_world));
        const double left =
            clamp(vec3_dot(direction, vec3_left(tangent)), -GENTLE_SINE, GENTLE_SINE);
        direction =
            vec3_add_scaled(vec3_scale(tangent, sqrt(1 - square(left))), vec3_left(tangent), left);
    }
    const tango_vec3 wanted_mps = vec3_add_scaled(drift_mps, direction, speed_mps);
    return tango_steer_round(now, tango_steer_faster(wanted_mps, direction, speed_mps), speed_mps);
}

/* In a climb the features behind lie nearly along the track, so a bank costs most parallax. */
static bool climbs(const tango_path_point *path) { return vec3_unit(path->tangent_world).z > 0.1; }

bool tango_fixed_joins_orbit(hold_memory *hold, const guard_step *now, const demand *d,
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
    hold->gentle = climbs(path);
    return path->ahead_count == 0 ||
           vec3_norm(path->ahead_world_m[path->ahead_count - 1]) > 0.97 * path->to_stop_m;
}
