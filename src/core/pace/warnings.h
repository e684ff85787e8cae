/* When to raise and clear each tango_warning. */
#ifndef TANGO_CORE_PACE_WARNINGS_H
#define TANGO_CORE_PACE_WARNINGS_H

#include "core/pace/parallax.h"

/* A flag that changes only after its condition has differed from it for a while. */
typedef struct {
    bool raised;
    double differs_s;
} debounced;

/* All zero before the first step. */
typedef struct {
    debounced motion_needed, pace_ignored;
} warning_memory;

typedef struct {
    double dt_s;
    tango_vec3 nominal_mps, command_mps;
    tango_vec3 v_mps; /* measured */
    bool full;        /* the window has all its frames */
    bool will_move;   /* guard may, and can, fetch new features when they run short */
    double advised_s;
} warning_input;

/* Returns tango_warning bits. */
unsigned tango_warnings_update(warning_memory *memory, const tango_settings *settings,
                               const parallax *p, const warning_input *in);

#endif
