/* Mode guard. Each step finds the speed that parallax demands (guard_demand.c), forms a wish that
 * has it (guard_wish.c) and solves for the nearest command inside the limits
 * (guard_limits.c). Everything is in the world's axes. */
#ifndef TANGO_CORE_GUARD_GUARD_H
#define TANGO_CORE_GUARD_GUARD_H

#include "core/published.h"

typedef struct {
    bool known;         /* features have been seen since the start */
    double unit_metric; /* of steady flight at 1 m/s, smoothed */
    double shortage;    /* share of the estimator's features that is missing, smoothed */
} demand_memory;

typedef enum { HOLD_NONE = 0, HOLD_REST, HOLD_DASH, HOLD_ORBIT } hold_phase;

typedef struct {
    hold_phase phase;
    double phase_s;
    tango_vec3 spot_m; /* from the centre: where a dash ends and the rest after it is spent */
    double effort;     /* speed of the next dash over the least that should do */
    bool crossing;     /* the dash has the whole disc to run in */
    double turn;       /* of the orbit: 1 to the left, -1 to the right */
    bool edging;       /* toward it, from a climbing last leg */
} hold_memory;

/* All zero before the first step. */
typedef struct {
    bool running;
    double t_s;
    double pose_t_s;
    tango_vec3 p_world_m;
    tango_vec3 command_mps;
    tango_vec3 model_mps; /* the vehicle's velocity, from the commands and slowly from the poses */
    tango_vec3 anchor_m;  /* stands in for the path of a bare velocity stream */
    demand_memory demand;
    hold_memory hold;
} guard_memory;

/* `s` is null when the window is stale. `usable` says whether it has enough poses and features. */
decision tango_guard_solve(guard_memory *memory, const tango_settings *settings, const scene *s,
                           const barrier *b, bool usable, const tango_request *in_world);

#endif
