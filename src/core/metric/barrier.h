/* The metric of a window, and its rate of change f + g . v. */
#ifndef TANGO_CORE_METRIC_BARRIER_H
#define TANGO_CORE_METRIC_BARRIER_H

#include "core/metric/checked_window.h"

typedef struct {
    size_t features;
    bool singular; /* no feature has parallax */
    double metric, f_per_s;
    tango_vec3 g_world_per_m;
    double unconfirmed; /* metric that the landmarks predict and measured bearings do not show */
} barrier;

/* With no features the metric, f and g are NaN. */
barrier tango_barrier_evaluate(const checked_window *w, const tango_settings *settings);

/* The left side of the barrier condition, which is to be at least zero. */
static inline double barrier_residual(const barrier *b, double gamma_per_s, double min_metric,
                                      tango_vec3 v_world_mps) {
    return b->f_per_s + vec3_dot(b->g_world_per_m, v_world_mps) +
           gamma_per_s * (b->metric - min_metric);
}

#endif
