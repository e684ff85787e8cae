#include "flight/supervisor/position_hold.h"

#include "math/vec3.h"

static const double HOLD_GAIN_PER_S = 0.7;
static const double HOLD_DEAD_ZONE_M = 0.2;
static const double HOLD_SPEED_MPS = 1;

tango_vec3 position_hold_step(position_hold *hold, const witness *w, double now_s) {
    const bool current = witness_is_current(w->position_at_s, now_s) &&
                         witness_is_current(w->attitude_at_s, now_s) && !w->stepped;
    if (!hold->running || !current) {
        *hold = (position_hold){current, fence_stopping_point(&w->fix, 0, INFINITY, INFINITY)};
        return vec3(0, 0, 0);
    }
    const tango_vec3 back_m = vec3_sub(hold->p_local_m, w->fix.p_local_m);
    const double speed_mps =
        clamp(HOLD_GAIN_PER_S * (vec3_norm(back_m) - HOLD_DEAD_ZONE_M), 0, HOLD_SPEED_MPS);
    return vec3_rotate_z(vec3_scale(vec3_unit(back_m), speed_mps), -w->fix.yaw_rad);
}
