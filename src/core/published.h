/* The paper's closed-form filters, `hard` and `soft`. */
#ifndef TANGO_CORE_PUBLISHED_H
#define TANGO_CORE_PUBLISHED_H

#include "core/metric/barrier.h"

/* What a law decides, in the axes of its input. */
typedef struct {
    tango_vec3 v_mps;
    double slack;
    double min_metric;
    tango_status status;
} decision;

/* The left side of the barrier condition, which is to be at least zero. */
static inline double barrier_residual(const barrier *b, double gamma_per_s, double min_metric,
                                      tango_vec3 v_world_mps) {
    return b->f_per_s + vec3_dot(b->g_world_per_m, v_world_mps) +
           gamma_per_s * (b->metric - min_metric);
}

/* The nominal command, scaled down to max_speed if need be. */
decision tango_pass_through(const tango_settings *settings, tango_vec3 v_nom_mps);

/* For a barrier with at least one feature. */
decision tango_published_solve(const tango_settings *settings, const barrier *b,
                               tango_vec3 v_nom_world_mps);

#endif
