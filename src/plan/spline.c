/* A uniform cubic B-spline with five control points a corner: the waypoint, and two on each leg,
 * one and two reaches away. Spans whose control points are in line are straight, so only the two
 * spans at each corner are sampled. */
#include "base/array.h"
#include "math/vec3.h"
#include "plan/path.h"
#include "plan/path_nodes.h"

enum { SAMPLES_PER_SPAN = 8 };

static const double CORNER_MISS_M = 0.8; /* how far inside its waypoint a corner may pass */
static const double MAX_REACH_M = 20;
static const double MAX_SHARE_OF_LEG = 0.45;
static const double TURN_ACCEL_MPS2 = 1.5;
static const double MIN_CORNER_SPEED_MPS = 0.5;
static const double ARRIVAL_SPEED_MPS = 0.2; /* above zero, so that a stop is reached */

static bool add_node(path *p, tango_vec3 at, double cruise_mps, double limit_mps, fault *f) {
    path_node *nodes =
        array_reserve(p->nodes, &p->node_capacity, p->node_count + 1, sizeof *nodes, f);
    if (!nodes) {
        return false;
    }
    p->nodes = nodes;
    path_node node = {
        .p_world_m = at, .cruise_mps = cruise_mps, .speed_mps = fmin(cruise_mps, limit_mps)};
    if (p->node_count > 0) {
        const path_node *last = &nodes[p->node_count - 1];
        const tango_vec3 edge = vec3_sub(at, last->p_world_m);
        node.tangent_world = vec3_unit(edge);
        node.along_m = last->along_m + vec3_norm(edge);
    }
    nodes[p->node_count++] = node;
    return true;
}

/* A point of the span over four control points, for u in [0, 1]. */
static tango_vec3 span_point(const tango_vec3 control[4], double u) {
    const double w = 1 - u;
    tango_vec3 sum = vec3_scale(control[0], w * w * w);
    sum = vec3_add_scaled(sum, control[1], 4 - 3 * u * u * (1 + w));
    sum = vec3_add_scaled(sum, control[2], 4 - 3 * w * w * (1 + u));
    sum = vec3_add_scaled(sum, control[3], u * u * u);
    return vec3_scale(sum, 1.0 / 6);
}

static bool add_corner(path *p, const waypoint *corner, fault *f) {
    const tango_vec3 leg_in = vec3_sub(corner[0].p_world_m, corner[-1].p_world_m);
    const tango_vec3 leg_out = vec3_sub(corner[1].p_world_m, corner[0].p_world_m);
    const tango_vec3 in = vec3_unit(leg_in);
    const tango_vec3 out = vec3_unit(leg_out);
    const double bend = vec3_distance(in, out);
    if (bend < 1e-6) {
        return add_node(p, corner->p_world_m, corner->speed_mps, INFINITY, f);
    }

    /* The apex lies reach x bend / 6 from the waypoint, and is where the curve is tightest. */
    const double available_m = MAX_SHARE_OF_LEG * fmin(vec3_norm(leg_in), vec3_norm(leg_out));
    const double reach_m = fmin(fmin(available_m, MAX_REACH_M), 6 * CORNER_MISS_M / bend);
    const double apex_radius_m = reach_m * square(vec3_norm(vec3_add(in, out)) / 2) / bend;
    const double apex_speed_mps = fmax(MIN_CORNER_SPEED_MPS, sqrt(TURN_ACCEL_MPS2 * apex_radius_m));
    const tango_vec3 control[5] = {vec3_scale(in, -2 * reach_m), vec3_scale(in, -reach_m),
                                   vec3(0, 0, 0), vec3_scale(out, reach_m),
                                   vec3_scale(out, 2 * reach_m)};

    for (int i = 0; i <= 2 * SAMPLES_PER_SPAN; i++) {
        const int span = i > SAMPLES_PER_SPAN;
        const tango_vec3 offset = span_point(control + span, (double)i / SAMPLES_PER_SPAN - span);
        const double limit_mps = i == SAMPLES_PER_SPAN ? apex_speed_mps : (double)INFINITY;
        if (!add_node(p, vec3_add(corner->p_world_m, offset), corner[span].speed_mps, limit_mps,
                      f)) {
            return false;
        }
    }
    return true;
}

static bool add_stop(path *p, const waypoint *point, fault *f) {
    p->stops[p->stop_count++] =
        (path_stop){p->node_count, point->hold_s, point->hold_yaw_rate_radps};
    return add_node(p, point->p_world_m, point->speed_mps, ARRIVAL_SPEED_MPS, f);
}

bool spline_lay(path *p, const waypoint *points, size_t count, fault *f) {
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        if (points[i].hold_s > 0 || i + 1 == count) {
            ok = add_stop(p, &points[i], f);
        } else if (i == 0) {
            ok = add_node(p, points[i].p_world_m, points[i].speed_mps, INFINITY, f);
        } else {
            ok = add_corner(p, &points[i], f);
        }
    }
    return ok;
}
