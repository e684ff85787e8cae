/* What the parts of guard hand each other within one step. */
#ifndef TANGO_CORE_GUARD_GUARD_STEP_H
#define TANGO_CORE_GUARD_GUARD_STEP_H

#include "core/guard/guard.h"
#include "core/guard/manoeuvre.h"

/* A smaller demand is met by any hovering vehicle's wobble. */
#define MIN_DEMAND_MPS 0.01

typedef struct {
    const tango_settings *settings;
    const tango_path_point *path; /* null for a bare stream */
    double dt_s;                  /* since the last step; 0 in the first */
    double slew_s;                /* over which the command may have changed */
    tango_vec3 nominal_mps;       /* already inside the speed and vertical limits */
    tango_vec3 command_mps;       /* the last one */
    tango_vec3 v_mps;
    tango_vec3 lead_m; /* where the vehicle would settle after a zero command now */
    double lowest_m;   /* and that height, on the worse of the model and the poses */
    double highest_m;
} situation;

/* Speeds are horizontal, and no more than the speed limit. All but min_metric are 0 until a
 * feature has been seen. */
typedef struct {
    double min_metric;
    double floor_speed_mps; /* that holds the gate's floor, or the fixed threshold exactly */
    double speed_mps;       /* to fly at */
    double supply;          /* features now, over the estimator's capacity */
} demand;

typedef struct {
    tango_vec3 v_mps;
    double max_correction_mps;
    tango_vec3 centre_m; /* the vehicle must be able to stop within radius_m of it, horizontally */
    double radius_m;     /* infinite for anywhere */
} wish;

/* The nominal command, with no room to keep to. */
static inline wish wish_nominal(const situation *now) {
    return (wish){now->nominal_mps, now->settings->max_correction_mps, now->lead_m,
                  (double)INFINITY};
}

/* Where the lead point comes to rest from a command. */
static inline tango_vec3 stop_point_m(const situation *now, tango_vec3 command_mps) {
    const tango_vec3 level = vec3_level(command_mps);
    return vec3_add_scaled(now->lead_m, level,
                           brake_span_s(brake_across(now->settings), vec3_norm(level)));
}

static inline double level_distance_m(tango_vec3 a, tango_vec3 b) {
    return vec3_norm(vec3_level(vec3_sub(a, b)));
}

static inline bool is_fixed(const situation *now) {
    return now->settings->threshold == TANGO_THRESHOLD_FIXED;
}

demand tango_guard_demand(demand_memory *memory, const situation *now, const scene *s,
                          const barrier *b, bool usable);

/* The metric that steady flight at a command would lack. */
double tango_guard_lack(const demand_memory *memory, double min_metric, tango_vec3 command_mps);

/* `s` is null when the window is stale. */
wish tango_guard_wish(guard_memory *memory, const situation *now, const demand *d, const scene *s);

/* Along a path, or along a stream's line through *anchor_m, which it moves. */
wish tango_guard_follow_path(const situation *now, const demand *d);
wish tango_guard_follow_stream(const situation *now, const demand *d, tango_vec3 *anchor_m);

/* The horizontal command nearest to `wanted` in direction that does not slow the vehicle below a
 * speed while it turns. */
tango_vec3 tango_guard_turn(const situation *now, tango_vec3 wanted_mps, double speed_mps);

/* Round a centre that moves at drift_mps. */
wish tango_guard_hold(hold_memory *memory, const situation *now, const demand *d, const scene *s,
                      tango_vec3 centre_m, tango_vec3 drift_mps);

/* Whether a path that allows only this command must be left sideways for new features. */
bool tango_guard_must_dash(const hold_memory *memory, const situation *now, const demand *d,
                           tango_vec3 travel_mps);

/* A radius that the user set, less a margin, or else the one that the demand takes. */
double tango_guard_room_m(const situation *now, const demand *d, double set_m);

/* Scaled and clipped into the speed and vertical limits. */
tango_vec3 tango_guard_bound(const tango_settings *settings, tango_vec3 v_mps);

tango_vec3 tango_guard_limit(const situation *now, const wish *w);

#endif
