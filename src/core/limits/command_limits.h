/* The one stage of limits. It returns the command nearest to a target that keeps them all, and
 * nothing alters that command afterwards. Where limits conflict, they win in the order of the
 * fields of command_limits. */
#ifndef TANGO_CORE_LIMITS_COMMAND_LIMITS_H
#define TANGO_CORE_LIMITS_COMMAND_LIMITS_H

#include "core/limits/discs.h"
#include "core/limits/half_spaces.h"

enum { LIMITS_MAX_FIRM = 5, LIMITS_MAX_ROOMS = 14 };

typedef struct {
    double low, high;
} interval;

/* The part of `kept` inside [low, high], or else its end nearest to that. */
static inline interval narrowed(interval kept, double low, double high) {
    return (interval){clamp(low, kept.low, kept.high), clamp(high, kept.low, kept.high)};
}

/* What the supervisor of a real vehicle adds to a step, in the axes of the command. */
typedef struct {
    interval fence_rates_mps;    /* vertical; it includes zero */
    tango_constraint fence_side; /* from half_space(), and it admits zero; all zero for none */
    tango_vec3 last_mps;         /* the command that is being flown */
    double slew_s;               /* the time over which the command may change from that */
} supervision;

typedef struct {
    /* A zero command keeps these three, so they never conflict. */
    double max_speed_mps;
    interval rates_mps; /* climb and descent, floor and ceiling */
    tango_constraint firm[LIMITS_MAX_FIRM];
    size_t firm_count;

    const tango_constraint *constraints; /* the caller's, from half_space() */
    size_t constraint_count;

    tango_vec3 nominal_mps;
    double max_correction_mps;

    tango_vec3 last_mps;
    double step_mps, step_z_mps; /* the most that the command may change from last_mps */
    bool ramp_first;             /* these two outrank max_correction_mps */

    disc rooms[LIMITS_MAX_ROOMS]; /* horizontal: fence, obstacles, corridor or hold radius */
    size_t room_count;
} command_limits;

/* Scaled and clipped into the speed and vertical limits. */
tango_vec3 tango_limits_bound(const tango_settings *settings, tango_vec3 v_mps);

/* The limits that need no estimate: speed, vertical rates and acceleration, and the fence of a
 * supervised vehicle. */
command_limits tango_limits_from(const tango_settings *settings, const supervision *vehicle);

/* *feasible is whether the constraints could all be met. */
tango_vec3 tango_limits_solve(const command_limits *limits, tango_vec3 target_mps, bool *feasible);

/* For a command that must not depend on the estimate. The horizontal and the vertical part of the
 * answer each lie between zero and what was wanted. */
tango_vec3 tango_limits_reduce(const tango_settings *settings, const supervision *vehicle,
                               tango_vec3 wanted_mps);

#endif
