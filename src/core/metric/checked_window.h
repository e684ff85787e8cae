/* A caller's window, checked and turned into the cameras' positions and velocities. */
#ifndef TANGO_CORE_METRIC_CHECKED_WINDOW_H
#define TANGO_CORE_METRIC_CHECKED_WINDOW_H

#include "core/metric/kernel.h"

typedef struct {
    const kernels *kernels;
    kernel_input input;
    double interval_s;        /* mean, between the window's frames; 0 for a single one */
    double newest_interval_s; /* between the last two */
    bool needs_no_parallax;
    bool fed_poses; /* the caller gives poses between the frames */

    /* The body at the newest pose, which may be later than the newest frame. */
    double t_s;
    tango_vec3 p_world_m, v_world_mps;
    bool has_velocity; /* false for a lone pose without one; v_world_mps is then zero */
    mat3 r_world_body;
} checked_window;

/* Fills `cameras`, which `out` then borrows, and all of `out` but its kernels. False if there is no
 * pose, one that is not usable, or frames whose times do not increase. */
bool tango_window_check(const tango_window *window, const tango_settings *settings,
                        camera_pose *cameras, checked_window *out);

#endif
