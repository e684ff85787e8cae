/* From a caller's window to the metric, f and g. */
#ifndef TANGO_CORE_METRIC_BARRIER_H
#define TANGO_CORE_METRIC_BARRIER_H

#include "core/input_checks.h"
#include "core/metric/kernel.h"

/* A checked window. */
typedef struct {
    const kernels *kernels;
    kernel_input input;
    tango_vec3 p_world_m, v_world_mps; /* of the body at the newest pose */
    double t_s;                        /* of the newest pose */
    double interval_s;                 /* mean, between poses; 0 for a single one */
} scene;

typedef struct {
    size_t features;
    bool singular; /* no feature has parallax */
    double metric, f_per_s;
    tango_vec3 g_world_per_m;
    double unconfirmed; /* metric that the landmarks predict and measured bearings do not show */
} barrier;

/* Fills `cameras`, which `out` then borrows. False if the window has no pose, one that is not
 * usable, or times that do not increase. */
bool tango_scene_prepare(const tango_window *window, const tango_settings *settings,
                         camera_pose *cameras, scene *out);

/* With no features the metric, f and g are NaN. */
barrier tango_barrier_evaluate(const scene *s, const tango_settings *settings);

#endif
