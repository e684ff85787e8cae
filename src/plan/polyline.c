#include "plan/polyline.h"

#include <stdlib.h>

#include "math/vec3.h"

enum { MAX_DEPTH = 64 };

static polyline_box box_around(polyline_box a, polyline_box b) {
    return (polyline_box){
        vec3(fmin(a.low.x, b.low.x), fmin(a.low.y, b.low.y), fmin(a.low.z, b.low.z)),
        vec3(fmax(a.high.x, b.high.x), fmax(a.high.y, b.high.y), fmax(a.high.z, b.high.z))};
}

static double box_distance(polyline_box box, tango_vec3 p) {
    return vec3_distance(p,
                         vec3(clamp(p.x, box.low.x, box.high.x), clamp(p.y, box.low.y, box.high.y),
                              clamp(p.z, box.low.z, box.high.z)));
}

static double leg_distance(tango_vec3 from, tango_vec3 to, tango_vec3 p) {
    const tango_vec3 leg = vec3_sub(to, from);
    const double length_squared = vec3_dot(leg, leg);
    const double fraction =
        length_squared > 0 ? vec3_dot(vec3_sub(p, from), leg) / length_squared : 0;
    return vec3_distance(p, vec3_lerp(from, to, clamp(fraction, 0, 1)));
}

bool polyline_create(polyline *line, const waypoint *points, size_t count, fault *f) {
    size_t leaves = 1;
    while (leaves + 1 < count) {
        leaves *= 2;
    }
    *line = (polyline){.corners = calloc(leaves + 1, sizeof *line->corners),
                       .boxes = calloc(2 * leaves, sizeof *line->boxes),
                       .leaf_count = leaves};
    if (!line->corners || !line->boxes) {
        return FAIL(f, "out of memory");
    }
    for (size_t i = 0; i <= leaves; i++) {
        line->corners[i] = points[i < count ? i : count - 1].p_world_m;
    }
    for (size_t i = 0; i < leaves; i++) {
        const tango_vec3 *ends = &line->corners[i];
        line->boxes[leaves + i] =
            box_around((polyline_box){ends[0], ends[0]}, (polyline_box){ends[1], ends[1]});
    }
    for (size_t i = leaves - 1; i > 0; i--) {
        line->boxes[i] = box_around(line->boxes[2 * i], line->boxes[2 * i + 1]);
    }
    return true;
}

void polyline_destroy(polyline *line) {
    free(line->corners);
    free(line->boxes);
    *line = (polyline){0};
}

double polyline_distance_m(const polyline *line, tango_vec3 p) {
    if (!vec3_is_finite(p)) {
        return NAN;
    }
    double nearest = INFINITY;
    size_t pending[MAX_DEPTH] = {1};
    size_t pending_count = 1;
    while (pending_count > 0) {
        const size_t i = pending[--pending_count];
        if (box_distance(line->boxes[i], p) >= nearest) {
            continue;
        }
        if (i >= line->leaf_count) {
            const tango_vec3 *ends = &line->corners[i - line->leaf_count];
            nearest = fmin(nearest, leg_distance(ends[0], ends[1], p));
            continue;
        }
        /* The nearer half goes on top, since what it finds may rule the other out. */
        const bool second_is_nearer =
            box_distance(line->boxes[2 * i + 1], p) < box_distance(line->boxes[2 * i], p);
        pending[pending_count++] = second_is_nearer ? 2 * i : 2 * i + 1;
        pending[pending_count++] = second_is_nearer ? 2 * i + 1 : 2 * i;
    }
    return nearest;
}
