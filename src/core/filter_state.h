/* The inside of a tango_filter, which tango_control holds. */
#ifndef TANGO_CORE_FILTER_STATE_H
#define TANGO_CORE_FILTER_STATE_H

#include "core/guard/guard.h"

struct tango_filter {
    tango_settings settings;
    kernels kernels;
    size_t max_poses;
    size_t min_poses; /* a shorter window is still filling, and is not acted on */
    camera_pose *cameras;
    guard_memory guard;
};

/* For settings that tango_settings_check accepted. */
void tango_filter_adopt(tango_filter *filter, const tango_settings *settings);

#endif
