#include "plan/mission.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "math/vec3.h"

mission mission_empty(void) { return (mission){.final_hold_s = MISSION_DEFAULT_HOLD_S}; }

static bool waypoint_check(waypoint point, fault *f) {
    const tango_vec3 p = point.p_world_m;
    if (!vec3_is_finite(p) ||
        fmax(fabs(p.x), fmax(fabs(p.y), fabs(p.z))) > MISSION_MAX_COORDINATE_M) {
        return FAIL(f, "the waypoint (%g, %g, %g) is not within %.0f km of the origin", p.x, p.y,
                    p.z, MISSION_MAX_COORDINATE_M / 1000);
    }
    if (!(point.speed_mps >= MISSION_MIN_SPEED_MPS && point.speed_mps <= MISSION_MAX_SPEED_MPS)) {
        return FAIL(f, "the speed %g m/s is not between %g and %g", point.speed_mps,
                    MISSION_MIN_SPEED_MPS, MISSION_MAX_SPEED_MPS);
    }
    if (!(point.hold_s >= 0 && point.hold_s <= MISSION_MAX_HOLD_S)) {
        return FAIL(f, "the hold of %g s is not between 0 and %g", point.hold_s,
                    MISSION_MAX_HOLD_S);
    }
    return true;
}

bool mission_add(mission *m, waypoint point, fault *f) {
    if (m->count >= MISSION_MAX_WAYPOINTS) {
        return FAIL(f, "a mission has at most %d waypoints", MISSION_MAX_WAYPOINTS);
    }
    if (!waypoint_check(point, f)) {
        return false;
    }
    waypoint *grown = array_reserve(m->waypoints, &m->capacity, m->count + 1, sizeof *grown, f);
    if (!grown) {
        return false;
    }
    m->waypoints = grown;
    m->waypoints[m->count++] = point;
    return true;
}

bool mission_start_from(mission *m, tango_vec3 p_world_m, fault *f) {
    const waypoint start = {.p_world_m = p_world_m,
                            .speed_mps = m->count > 0 ? m->waypoints[0].speed_mps
                                                      : MISSION_DEFAULT_SPEED_MPS};
    if (!mission_add(m, start, f)) {
        return false;
    }
    memmove(m->waypoints + 1, m->waypoints, (m->count - 1) * sizeof start);
    m->waypoints[0] = start;
    return true;
}

void mission_free(mission *m) {
    free(m->waypoints);
    *m = mission_empty();
}
