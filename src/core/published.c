#include "core/published.h"

/* Slower than this, the nominal command has no direction to prefer. */
#define DIRECTED_SPEED_MPS 0.1

static decision bounded(const tango_settings *settings, tango_vec3 v_mps, double slack,
                        tango_status status) {
    if (vec3_dot(v_mps, v_mps) > square(settings->max_speed_mps)) {
        return (decision){vec3_limit(v_mps, settings->max_speed_mps), slack, settings->min_metric,
                          TANGO_STATUS_LIMITED};
    }
    return (decision){v_mps, slack, settings->min_metric, status};
}

decision tango_pass_through(const tango_settings *settings, tango_vec3 v_nom_mps) {
    return bounded(settings, v_nom_mps, 0, TANGO_STATUS_INACTIVE);
}

/* W^-1 g */
static tango_vec3 cheapest_direction(const tango_settings *settings, tango_vec3 g,
                                     tango_vec3 v_nom) {
    const double speed_squared = vec3_dot(v_nom, v_nom);
    if (speed_squared <= square(DIRECTED_SPEED_MPS)) {
        return vec3_scale(g, 1 / settings->w_parallel);
    }
    const tango_vec3 along = vec3_scale(v_nom, vec3_dot(v_nom, g) / speed_squared);
    return vec3_add_scaled(vec3_scale(along, 1 / settings->w_parallel), vec3_sub(g, along),
                           1 / settings->w_perp);
}

decision tango_published_solve(const tango_settings *settings, const barrier *b,
                               tango_vec3 v_nom_world_mps) {
    const double mu =
        barrier_residual(b, settings->gamma_per_s, settings->min_metric, v_nom_world_mps);
    if (mu >= 0) {
        return tango_pass_through(settings, v_nom_world_mps);
    }
    const bool soft = settings->mode == TANGO_MODE_SOFT;
    const double yield = soft ? 1 / settings->priority : 0;
    const tango_vec3 direction = cheapest_direction(settings, b->g_world_per_m, v_nom_world_mps);
    const double authority = vec3_dot(b->g_world_per_m, direction);
    const double lambda = -mu / (authority + yield);
    const tango_vec3 v = vec3_add_scaled(v_nom_world_mps, direction, lambda);
    if (!(authority > 0) || !vec3_is_finite(v)) {
        decision unchanged = tango_pass_through(settings, v_nom_world_mps);
        unchanged.slack = soft ? -mu : 0;
        unchanged.status = TANGO_STATUS_NO_PARALLAX;
        return unchanged;
    }
    return bounded(settings, v, lambda * yield,
                   soft ? TANGO_STATUS_RELAXED : TANGO_STATUS_CORRECTED);
}
