#include "formats/missions/mission_builder.h"

bool builder_add(mission_builder *b, waypoint point, double number, size_t line, fault *f) {
    const tango_vec3 p_m = point.p_world_m;
    if (p_m.z < 0 && b->low_count++ == 0) {
        fault_set_at(&b->first_low, b->file, line,
                     "waypoint %g, at (%.1f, %.1f, %.1f), is %.4g m below the ground", number,
                     p_m.x, p_m.y, p_m.z, -p_m.z);
    }
    return mission_add(b->mission, point, f);
}

void builder_warn(const mission_builder *b) {
    if (b->low_count > 0) {
        warn_user("%s at %s (%zu of %zu waypoints are below it); %s", b->first_low.text,
                  b->mission->has_origin ? "home" : "the origin", b->low_count, b->mission->count,
                  b->mission->has_origin ? "is a height above home marked as above sea level?"
                                         : "z is the height, positive upward");
    }
}
