/* Mode guard. Each step finds the speed that parallax demands (demand.h), forms a target that has
 * it (target.h) and solves for the nearest command inside the limits (command_limits.h). On a
 * supervised vehicle the other modes pass the same limits, with their own command as the target. */
#ifndef TANGO_CORE_GUARD_GUARD_H
#define TANGO_CORE_GUARD_GUARD_H

#include "core/guard/target.h"
#include "core/limits/decision.h"
#include "core/metric/continuity.h"

/* All zero before the first step. */
typedef struct {
    bool running;
    bool has_landmarks; /* a full window has had enough of them */
    tango_vec3 command_mps;
    tango_vec3 model_mps; /* the vehicle's velocity, from the commands and slowly from the poses */
    double own_mps;       /* how much of the command guard must ramp down as its own doing */
    hold_memory hold;
    stream_memory stream;
    wall wall;
} guard_memory;

/* The first half of a step: where the vehicle is heading. `w` is null when the window is stale,
 * and `vehicle` is null unless it is supervised. */
guard_step tango_guard_begin(guard_memory *memory, const tango_settings *settings,
                             const checked_window *w, const continuity *c,
                             const tango_request *in_world, const supervision *vehicle);

typedef struct {
    const parallax *parallax;
    double unconfirmed; /* of the barrier */
    bool full, usable;  /* the window has all its frames; and enough features too */
    double advised_s;
    tango_vec3 request_mps; /* the nominal command as it was given */
} guard_input;

/* The second half. *will_move is whether it may, and can, fetch new features as they run short. */
decision tango_guard_solve(guard_memory *memory, guard_step *now, const guard_input *in,
                           bool *will_move);

/* The second half for any other mode. */
decision tango_guard_limit(guard_memory *memory, const guard_step *now, decision of_law,
                           tango_vec3 request_mps);

#endif
