#include "plan/path.h"

#include <stdlib.h>

#include "math/vec3.h"
#include "plan/path_nodes.h"

static const double SAME_PLACE_M = 0.01;
static const double BRAKE_LEVEL_MPS2 = 1.2;
static const double BRAKE_VERTICAL_MPS2 = 0.6;
static const double BRAKE_LAG_S = 1.4; /* braking starts this early, for a vehicle that lags */

static void extend_hold(waypoint *point, double hold_s, double yaw_rate_radps) {
    point->hold_s += hold_s;
    if (yaw_rate_radps != 0) {
        point->hold_yaw_rate_radps = yaw_rate_radps;
    }
}

/* Joins neighbours that coincide, adding their holds. Returns how many are left. */
static size_t copy_distinct(const mission *m, waypoint *points) {
    size_t count = 0;
    for (size_t i = 0; i < m->count; i++) {
        const waypoint *next = &m->waypoints[i];
        if (count > 0 &&
            vec3_distance(next->p_world_m, points[count - 1].p_world_m) < SAME_PLACE_M) {
            extend_hold(&points[count - 1], next->hold_s, next->hold_yaw_rate_radps);
        } else {
            points[count++] = *next;
        }
    }
    extend_hold(&points[count - 1], m->final_hold_s, m->hold_yaw_rate_radps);
    return count;
}

/* The speed on the edge that ends at `end`, so far before it. Braking from v to v_end takes
 * (v^2 - v_end^2) / 2a + lag (v - v_end) metres. */
static double speed_before(const path_node *end, double distance_m) {
    const double steepness = fabs(end->tangent_world.z);
    const double brake = BRAKE_LEVEL_MPS2 + steepness * (BRAKE_VERTICAL_MPS2 - BRAKE_LEVEL_MPS2);
    const double lag_mps = brake * BRAKE_LAG_S;
    return fmin(end->cruise_mps,
                sqrt(square(end->speed_mps + lag_mps) + 2 * brake * distance_m) - lag_mps);
}

static void plan_braking(path *p) {
    for (size_t i = p->node_count - 1; i > 0; i--) {
        path_node *start = &p->nodes[i - 1];
        const path_node *end = &p->nodes[i];
        start->speed_mps = fmin(start->speed_mps, speed_before(end, end->along_m - start->along_m));
    }
}

static bool path_fill(path *p, const mission *m, waypoint *points, fault *f) {
    p->stops = calloc(m->count, sizeof *p->stops);
    if (!p->stops) {
        return FAIL(f, "out of memory");
    }
    const size_t count = copy_distinct(m, points);
    if (!spline_lay(p, points, count, f) || !polyline_create(&p->legs, points, count, f)) {
        return false;
    }
    plan_braking(p);
    p->heading = m->heading;
    return true;
}

path *path_create(const mission *m, fault *f) {
    if (m->count == 0) {
        fault_set(f, "the mission has no waypoints");
        return NULL;
    }
    path *p = calloc(1, sizeof *p);
    waypoint *points = calloc(m->count, sizeof *points);
    const bool ok = p && points ? path_fill(p, m, points, f) : FAIL(f, "out of memory");
    free(points);
    if (!ok) {
        path_destroy(p);
        return NULL;
    }
    return p;
}

void path_destroy(path *p) {
    if (p) {
        polyline_destroy(&p->legs);
        free(p->nodes);
        free(p->stops);
        free(p);
    }
}

double path_length_m(const path *p) { return p->nodes[p->node_count - 1].along_m; }

double path_duration_s(const path *p) {
    enum { PIECES = 32 };
    double total_s = 0;
    for (size_t i = 1; i < p->node_count; i++) {
        const double length_m = p->nodes[i].along_m - p->nodes[i - 1].along_m;
        /* The pieces shrink toward the end of the edge, where the speed changes. */
        for (int k = 0; k < PIECES; k++) {
            const double near_m = length_m * square((double)k / PIECES);
            const double far_m = length_m * square((double)(k + 1) / PIECES);
            total_s += (far_m - near_m) / speed_before(&p->nodes[i], (near_m + far_m) / 2);
        }
    }
    for (size_t i = 0; i < p->stop_count; i++) {
        total_s += p->stops[i].hold_s;
    }
    return total_s;
}

size_t path_edge_at(const path *p, double along_m) {
    size_t low = 0;
    size_t high = p->node_count - 1;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        if (p->nodes[middle].along_m <= along_m) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return high;
}

path_point path_at(const path *p, double along_m) {
    const path_node *end = &p->nodes[path_edge_at(p, along_m)];
    const double before_m = end->along_m - clamp(along_m, 0, path_length_m(p));
    return (path_point){.p_world_m = vec3_add_scaled(end->p_world_m, end->tangent_world, -before_m),
                        .tangent_world = end->tangent_world,
                        .speed_mps = speed_before(end, before_m),
                        .cruise_mps = end->cruise_mps};
}

double path_distance_m(const path *p, tango_vec3 p_world_m) {
    return polyline_distance_m(&p->legs, p_world_m);
}
