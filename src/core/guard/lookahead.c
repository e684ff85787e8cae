#include "core/guard/lookahead.h"

/* Further than any vehicle needs to stop. */
#define HORIZON_M 1e4
/* A shorter piece, seen from above, is vertical. */
#define MIN_LENGTH_M 1e-6

static void append(lookahead *r, tango_vec3 p_world_m) {
    const size_t last = r->count - 1;
    r->p_world_m[r->count] = p_world_m;
    r->along_m[r->count] =
        r->along_m[last] + vec3_norm(vec3_level(vec3_sub(p_world_m, r->p_world_m[last])));
    r->count++;
}

void tango_lookahead_from_path(const tango_path_point *path, lookahead *out) {
    out->p_world_m[0] = path->p_world_m;
    out->along_m[0] = 0;
    out->count = 1;
    for (size_t i = 0; i < path->ahead_count; i++) {
        append(out, vec3_add(path->p_world_m, path->ahead_world_m[i]));
    }
    if (path->ahead_count == 0) {
        append(out, vec3_add_scaled(path->p_world_m, vec3_unit(path->tangent_world),
                                    clamp(path->to_stop_m, 0, HORIZON_M)));
    }
}

lookahead_point tango_lookahead_nearest(const lookahead *r, tango_vec3 p_world_m, double reach_m) {
    lookahead_point best = {r->p_world_m[0], 0, 0};
    double least = (double)INFINITY;
    for (size_t i = 0; i + 1 < r->count && r->along_m[i] <= reach_m; i++) {
        const double length_m = r->along_m[i + 1] - r->along_m[i];
        if (length_m < MIN_LENGTH_M) {
            continue;
        }
        const tango_vec3 piece = vec3_sub(r->p_world_m[i + 1], r->p_world_m[i]);
        const tango_vec3 offset = vec3_level(vec3_sub(p_world_m, r->p_world_m[i]));
        const double share = clamp(vec3_dot(offset, piece) / square(length_m), 0, 1);
        const tango_vec3 miss = vec3_add_scaled(offset, vec3_level(piece), -share);
        if (vec3_dot(miss, miss) < least) {
            least = vec3_dot(miss, miss);
            best = (lookahead_point){vec3_add_scaled(r->p_world_m[i], piece, share),
                                     r->along_m[i] + share * length_m, piece.z / length_m};
        }
    }
    return best;
}

tango_vec3 tango_lookahead_at(const lookahead *r, double along_m) {
    for (size_t i = 1; i < r->count; i++) {
        if (r->along_m[i] > along_m) {
            const double share =
                (along_m - r->along_m[i - 1]) / (r->along_m[i] - r->along_m[i - 1]);
            return vec3_lerp(r->p_world_m[i - 1], r->p_world_m[i], share);
        }
    }
    return r->p_world_m[r->count - 1];
}
