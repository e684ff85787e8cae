/* What the parts of guard hand each other within one step. Everything is in the world's axes.
 *
 * The lead point is position + lag x velocity: where the vehicle would settle after a zero command
 * now. It moves at exactly the commanded velocity, so limits on position are put on it. */
#ifndef TANGO_CORE_GUARD_GUARD_STEP_H
#define TANGO_CORE_GUARD_GUARD_STEP_H

#include "core/guard/manoeuvre.h"
#include "core/guard/walls.h"
#include "core/limits/command_limits.h"
#include "core/metric/checked_window.h"
#include "core/metric/input_checks.h"

typedef struct {
    const tango_settings *settings;
    const checked_window *window; /* null when it is stale */
    const tango_path_point *path; /* null for a bare stream */
    const tango_constraint *constraints;
    size_t constraint_count;
    bool supervised;        /* it flies a real vehicle */
    supervision vehicle;    /* otherwise this has no fence, and guard's own last command */
    double dt_s;            /* since the last step; 0 in the first */
    tango_vec3 nominal_mps; /* already inside the speed and vertical limits */
    tango_vec3 command_mps; /* the last one */
    tango_vec3 v_mps;       /* from the model of the vehicle */
    tango_vec3 lead_m;
    /* The lead point's height from the model's velocity and from the measured one, sorted. The
     * floor is kept on the lower and the ceiling on the higher. */
    double lowest_m, highest_m;
    surroundings near;
    /* The one level direction that walls or constraints leave a hold to move in; zero for any. */
    tango_vec3 lane;
} guard_step;

/* The command that guard aims for, before the limits. */
typedef struct {
    tango_vec3 v_mps;
    double max_correction_mps;
    tango_vec3 centre_m; /* the vehicle must be able to stop within radius_m of it, horizontally */
    double radius_m;     /* infinite for anywhere */
} target;

/* The nominal command, anywhere. */
static inline target target_nominal(const guard_step *now) {
    return (target){now->nominal_mps, now->settings->max_correction_mps, now->lead_m,
                    (double)INFINITY};
}

/* Where the lead point comes to rest, braking from the last command. */
static inline tango_vec3 stop_point_m(const guard_step *now) {
    const tango_vec3 level = vec3_level(now->command_mps);
    return vec3_add_scaled(now->lead_m, level,
                           brake_span_s(brake_across(now->settings), vec3_norm(level)));
}

static inline double level_distance_m(tango_vec3 a, tango_vec3 b) {
    return vec3_norm(vec3_level(vec3_sub(a, b)));
}

static inline bool is_fixed(const guard_step *now) {
    return now->settings->threshold == TANGO_THRESHOLD_FIXED;
}

static inline bool has_lane(const guard_step *now) { return vec3_dot(now->lane, now->lane) > 0; }

/* A fixed threshold that may move at a zero command never lets the vehicle slow down, unless it
 * has no room to turn. */
static inline bool never_rests(const guard_step *now) {
    return is_fixed(now) && now->settings->hold_motion && !has_lane(now);
}

#endif
