/* The inside of a tango_filter, which tango_control holds. */
#ifndef TANGO_CORE_FILTER_STATE_H
#define TANGO_CORE_FILTER_STATE_H

#include "core/guard/guard.h"
#include "core/pace/pace.h"
#include "core/pace/warnings.h"

struct tango_filter {
    tango_settings settings;
    kernels kernels;
    size_t max_poses;
    size_t min_poses; /* a shorter window is still filling, and is not acted on */
    camera_pose *cameras;

    bool has_attitude;
    mat3 r_world_body; /* at the last valid pose */
    step_history history;
    parallax parallax;
    pace_memory pace;
    warning_memory warnings;
    guard_memory guard;
};

/* For settings that tango_settings_check accepted. */
void tango_filter_adopt(tango_filter *filter, const tango_settings *settings);

/* tango_filter_step, for a vehicle as in core/supervised.h. `vehicle` may be null. */
tango_error tango_filter_step_supervised(tango_filter *filter, const tango_window *window,
                                         const tango_request *request, const supervision *vehicle,
                                         tango_result *result);

/* Forgets guard's commands and holds, and keeps the pace. */
void tango_filter_release(tango_filter *filter);

/* Forgets every position. Keeps the last command, for as long as no velocity is known. */
void tango_filter_relocate(tango_filter *filter);

#endif
