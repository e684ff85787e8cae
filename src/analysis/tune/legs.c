#include "analysis/tune/legs.h"

#include "math/vec3.h"

leg_outlook leg_assess(const mission *m, size_t end, const scene_view *view,
                       const tango_settings *settings) {
    const double ground_z_m = settings->ground_m;
    const tango_vec3 from_m = m->waypoints[end - 1].p_world_m;
    const tango_vec3 leg_m = vec3_sub(m->waypoints[end].p_world_m, from_m);
    const double climb_rad = atan2(leg_m.z, vec3_norm(vec3_level(leg_m)));
    const double per_m = scene_view_speed_per_m(view, climb_rad, settings->min_metric);
    const double height_m = from_m.z + fmax(leg_m.z, 0) - ground_z_m;
    leg_outlook leg = {.length_m = vec3_norm(leg_m),
                       .distance_m = scene_view_distance_m(view, height_m)};
    leg.needed_speed_mps = per_m * leg.distance_m;
    const double speed_mps = m->waypoints[end].speed_mps;
    leg.spacing = spacing_assess(view, settings, climb_rad, leg.distance_m, speed_mps);
    if (leg.needed_speed_mps > speed_mps && !scene_view_is_ground(view)) {
        leg.lacking_to_m = leg.length_m;
    } else if (leg.needed_speed_mps > speed_mps) {
        const double ceiling_z_m = ground_z_m + speed_mps / per_m;
        const double crossing_m =
            leg_m.z == 0 ? 0 : leg.length_m * clamp((ceiling_z_m - from_m.z) / leg_m.z, 0, 1);
        leg.lacking_from_m = leg_m.z < 0 ? 0 : crossing_m;
        leg.lacking_to_m = leg_m.z < 0 ? crossing_m : leg.length_m;
    }
    return leg;
}

double leg_hold_s(const mission *m, size_t at) {
    return m->waypoints[at].hold_s + (at + 1 == m->count ? m->final_hold_s : 0);
}
