#include "estimator/intake/frame_pair.h"

#include "estimator/intake/fixed_tracks.h"
#include "math/ray_intersection.h"

enum { REWEIGHTINGS = 3 };

/* The columns of a symmetric matrix. */
typedef struct {
    tango_vec3 x, y, z;
} symmetric;

static void add_outer(symmetric *s, tango_vec3 v, double weight) {
    s->x = vec3_add_scaled(s->x, v, weight * v.x);
    s->y = vec3_add_scaled(s->y, v, weight * v.y);
    s->z = vec3_add_scaled(s->z, v, weight * v.z);
}

static symmetric adjugate(symmetric s) {
    return (symmetric){vec3_cross(s.y, s.z), vec3_cross(s.z, s.x), vec3_cross(s.x, s.y)};
}

static tango_vec3 apply(symmetric s, tango_vec3 v) {
    return vec3(vec3_dot(s.x, v), vec3_dot(s.y, v), vec3_dot(s.z, v));
}

/* By inverse iteration, from the adjugate's largest column. */
static tango_vec3 least_eigenvector(symmetric s) {
    const symmetric inverse = adjugate(s);
    tango_vec3 v = inverse.x.x > inverse.y.y ? inverse.x : inverse.y;
    v = vec3_unit(inverse.z.z > fmax(inverse.x.x, inverse.y.y) ? inverse.z : v);
    for (int i = 0; i < 3; i++) {
        v = vec3_unit(apply(inverse, v));
    }
    return v;
}

bool frame_pair_make(frame_pair *pair, track_memory *memory, const camera_model *camera) {
    size_t usable = 0;
    for (size_t i = 0; i < memory->count; i++) {
        remembered_track *track = &memory->tracks[i];
        track->in_pair = track->in_pair && track_has_moved(track) && track->step_px > 0;
        usable += track->in_pair;
    }
    pair->count = 0;
    size_t seen = 0;
    for (size_t i = 0; i < memory->count; i++) {
        remembered_track *track = &memory->tracks[i];
        /* An even share of old and young tracks. */
        if (track->in_pair && pair->count * usable < ++seen * FRAME_PAIR_MAX_MATCHES) {
            pair->count += camera_unproject(camera, track->paired_at, &pair->before[pair->count]) &&
                           camera_unproject(camera, track->at, &pair->after[pair->count]);
        }
        track->in_pair = true;
        track->paired_at = track->at;
    }
    return pair->count >= FRAME_PAIR_MIN_MATCHES;
}

double frame_pair_residual_rad(const frame_pair *pair, tango_vec3 turn_camera_rad,
                               double floor_rad) {
    const mat3 r_before_after = mat3_from_quat(quat_exp(turn_camera_rad));
    /* The normals of the epipolar planes all stand square to the translation. */
    tango_vec3 normals[FRAME_PAIR_MAX_MATCHES];
    double distances[FRAME_PAIR_MAX_MATCHES];
    for (size_t i = 0; i < pair->count; i++) {
        normals[i] = vec3_cross(pair->before[i], mat3_apply(r_before_after, pair->after[i]));
        distances[i] = vec3_norm(normals[i]);
    }
    tango_vec3 direction = {0};
    for (int pass = 0; pass < REWEIGHTINGS; pass++) {
        symmetric scatter = {0};
        for (size_t i = 0; i < pair->count; i++) {
            add_outer(&scatter, normals[i], 1 / (square(distances[i]) + square(10 * floor_rad)));
        }
        direction = least_eigenvector(scatter);
        for (size_t i = 0; i < pair->count; i++) {
            distances[i] = fabs(vec3_dot(direction, normals[i]));
        }
    }
    double product = 1;
    for (size_t i = 0; i < pair->count; i++) {
        const double sine = vec3_norm(vec3_cross(direction, pair->before[i]));
        product *= 1 + distances[i] / (fmax(sine, 0.2) * floor_rad);
    }
    return floor_rad * pow(product, 1 / (double)pair->count);
}

tango_vec3 frame_pair_flow_per_s(const frame_pair *pair, tango_vec3 turn_camera_rad) {
    /* Each ray moves against the part of the flow that lies across it. */
    const tango_quat q_before_after = quat_exp(turn_camera_rad);
    ray_intersection across = {0};
    for (size_t i = 0; i < pair->count; i++) {
        const tango_vec3 before = quat_unrotate(q_before_after, pair->before[i]);
        ray_intersection_add(&across, before, pair->after[i]);
    }
    const tango_vec3 flow_per_s =
        vec3_scale(ray_intersection_point(&across), 1 / (pair->to_s - pair->from_s));
    return vec3_is_finite(flow_per_s) ? flow_per_s : vec3(0, 0, 0);
}
