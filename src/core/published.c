#include "core/published.h"

#include "core/limits/half_spaces.h"

/* Slower than this, the nominal command has no direction to prefer. */
#define DIRECTED_SPEED_MPS 0.1
/* Where constraints rule the barrier out, `hard` becomes a `soft` with so high a priority that,
 * without them, it would miss only this share of its correction. */
#define LEAST_YIELD 1e-6

static decision bounded(const tango_settings *settings, tango_vec3 v_mps, double slack,
                        tango_status status) {
    if (vec3_dot(v_mps, v_mps) > square(settings->max_speed_mps)) {
        return (decision){vec3_limit(v_mps, settings->max_speed_mps), slack, settings->min_metric,
                          TANGO_STATUS_LIMITED};
    }
    return (decision){v_mps, slack, settings->min_metric, status};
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

static decision closed_form(const tango_settings *settings, const barrier *b, tango_vec3 v_nom) {
    const double mu =
        b ? barrier_residual(b, settings->gamma_per_s, settings->min_metric, v_nom) : 0;
    if (!b || mu >= 0) {
        return (decision){v_nom, 0, settings->min_metric, TANGO_STATUS_INACTIVE};
    }
    const bool soft = settings->mode == TANGO_MODE_SOFT;
    const double yield = soft ? 1 / settings->priority : 0;
    const tango_vec3 direction = cheapest_direction(settings, b->g_world_per_m, v_nom);
    const double authority = vec3_dot(b->g_world_per_m, direction);
    const double lambda = -mu / (authority + yield);
    const tango_vec3 v = vec3_add_scaled(v_nom, direction, lambda);
    if (!(authority > 0) || !vec3_is_finite(v)) {
        return (decision){v_nom, soft ? -mu : 0, settings->min_metric, TANGO_STATUS_NO_PARALLAX};
    }
    return (decision){v, lambda * yield, settings->min_metric,
                      soft ? TANGO_STATUS_RELAXED : TANGO_STATUS_CORRECTED};
}

/* Lengthens space along a unit axis. The QP's cost is a plain distance after one such stretch along
 * the nominal command, for W, and another along g, for the slack. */
typedef struct {
    tango_vec3 axis;
    double factor;
} stretch;

static tango_vec3 stretched(tango_vec3 v, tango_vec3 axis, double factor) {
    return vec3_add_scaled(v, axis, (factor - 1) * vec3_dot(v, axis));
}

typedef struct {
    tango_constraint spaces[TANGO_MAX_CONSTRAINTS + 1];
    size_t count;
} polyhedron;

static void stretch_polyhedron(polyhedron *p, stretch s) {
    for (size_t i = 0; i < p->count; i++) {
        p->spaces[i] =
            half_space(stretched(p->spaces[i].a, s.axis, 1 / s.factor), p->spaces[i].b_mps);
    }
}

static bool nearest(const polyhedron *p, tango_vec3 target, tango_vec3 *found) {
    return tango_half_spaces_nearest(p->spaces, p->count, (double)INFINITY, target, found);
}

/* The least of |y - y_nom|^2 + (c - g . y)^2 / yield inside the polyhedron, which is not empty. */
static tango_vec3 with_slack(polyhedron *p, tango_vec3 y_nom, tango_vec3 g, double c,
                             double yield) {
    const double authority = vec3_dot(g, g);
    const stretch s = {vec3_unit(g), sqrt(1 + authority / yield)};
    const tango_vec3 unconstrained =
        vec3_add_scaled(y_nom, g, (c - vec3_dot(g, y_nom)) / (authority + yield));
    tango_vec3 found = stretched(unconstrained, s.axis, s.factor);
    stretch_polyhedron(p, s);
    nearest(p, found, &found);
    return stretched(found, s.axis, 1 / s.factor);
}

/* `alone` is the answer without constraints, and `b` is null if it had no barrier to keep. */
static decision constrained(const tango_settings *settings, const barrier *b,
                            const tango_request *request, decision alone) {
    const tango_vec3 v_nom = request->v_nom_mps;
    const bool directed = vec3_dot(v_nom, v_nom) > square(DIRECTED_SPEED_MPS);
    const double weight = directed ? settings->w_perp : settings->w_parallel;
    const stretch w = {vec3_unit(v_nom), sqrt(settings->w_parallel / weight)};
    polyhedron p;
    bool kept = true;
    for (p.count = 0; p.count < request->constraint_count; p.count++) {
        p.spaces[p.count] = request->constraints[p.count];
        kept = kept && vec3_dot(p.spaces[p.count].a, alone.v_mps) >= p.spaces[p.count].b_mps;
    }
    if (kept) {
        return alone;
    }
    tango_vec3 y;
    stretch_polyhedron(&p, w);
    const tango_vec3 y_nom = stretched(v_nom, w.axis, w.factor);
    if (!nearest(&p, y_nom, &y)) {
        return alone;
    }
    /* The barrier condition is g . y >= c. If the answer so far keeps it, that is the optimum. */
    const tango_vec3 g = b ? stretched(b->g_world_per_m, w.axis, 1 / w.factor) : vec3(0, 0, 0);
    const double c =
        b ? -barrier_residual(b, settings->gamma_per_s, settings->min_metric, vec3(0, 0, 0)) : 0;
    decision made = {.slack = b ? 0 : alone.slack,
                     .min_metric = alone.min_metric,
                     .status = TANGO_STATUS_CORRECTED};
    if (vec3_dot(g, y) < c) {
        const bool soft = settings->mode == TANGO_MODE_SOFT;
        p.spaces[p.count++] = half_space(g, c);
        if (soft || !nearest(&p, y_nom, &y)) {
            p.count--;
            y = with_slack(&p, y_nom, g, c,
                           soft ? weight / settings->priority : LEAST_YIELD * vec3_dot(g, g));
            made.slack = fmax(c - vec3_dot(g, y), 0);
            made.status = soft ? TANGO_STATUS_RELAXED : TANGO_STATUS_LIMITED;
        }
    }
    made.v_mps = stretched(y, w.axis, 1 / w.factor);
    /* Constraints that meet only beyond the speed limit are in conflict too. */
    const double most_mps = settings->max_speed_mps;
    const bool meet = vec3_dot(made.v_mps, made.v_mps) <= square(most_mps) ||
                      tango_half_spaces_nearest(request->constraints, request->constraint_count,
                                                most_mps, v_nom, &y);
    return meet && vec3_is_finite(made.v_mps) ? made : alone;
}

decision tango_published_solve(const tango_settings *settings, const barrier *b,
                               const tango_request *in_world) {
    const bool filters = settings->mode != TANGO_MODE_NOMINAL;
    decision made = closed_form(settings, filters ? b : NULL, in_world->v_nom_mps);
    if (filters && in_world->constraint_count > 0) {
        made = constrained(settings, made.status == TANGO_STATUS_NO_PARALLAX ? NULL : b, in_world,
                           made);
    }
    return bounded(settings, made.v_mps, made.slack, made.status);
}
