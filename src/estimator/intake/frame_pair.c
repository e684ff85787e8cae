#include "estimator/intake/frame_pair.h"

#include "estimator/intake/fixed_tracks.h"
#include "math/ray_intersection.h"

enum { REWEIGHTINGS = 3, MAX_STEPS = 100 };
/* A track whose step lies this far from the others' counts half. */
static const double STEP_SCALE_PX = 1.5;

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

/* The rotation whose part across each ray is nearest to that ray's step, under Cauchy's loss. */
static tango_vec3 common_step(const tango_vec3 *rays, const tango_vec3 *steps, size_t count,
                              double scale) {
    tango_vec3 common = {0};
    for (int pass = 0; pass < REWEIGHTINGS; pass++) {
        symmetric normal = {0};
        tango_vec3 moment = {0};
        double weights = 0;
        for (size_t i = 0; i < count; i++) {
            const tango_vec3 miss = vec3_cross(rays[i], vec3_sub(steps[i], common));
            const double weight = 1 / (vec3_dot(miss, miss) + square(scale));
            add_outer(&normal, rays[i], -weight);
            moment = vec3_add_scaled(moment, steps[i], weight);
            moment = vec3_add_scaled(moment, rays[i], -weight * vec3_dot(rays[i], steps[i]));
            weights += weight;
        }
        normal.x.x += weights;
        normal.y.y += weights;
        normal.z.z += weights;
        const symmetric inverse = adjugate(normal);
        common = vec3_scale(apply(inverse, moment), 1 / vec3_dot(normal.x, inverse.x));
    }
    return common;
}

static bool is_usable(const remembered_track *track) {
    return track->in_pair && track_has_moved(track) && track->step_px > 0;
}

bool frame_pair_make(frame_pair *pair, track_memory *memory, const camera_model *camera,
                     tango_vec3 turn_camera_rad) {
    const double span_s = pair->to_s - pair->from_s;
    const mat3 r_before_after = mat3_from_quat(quat_exp(turn_camera_rad));
    size_t usable = 0;
    for (size_t i = 0; i < memory->count; i++) {
        usable += is_usable(&memory->tracks[i]);
    }
    tango_vec3 rays[MAX_STEPS];
    tango_vec3 steps_radps[MAX_STEPS];
    size_t steps = 0;
    size_t seen = 0;
    pair->count = 0;
    for (size_t i = 0; i < memory->count; i++) {
        remembered_track *track = &memory->tracks[i];
        const tango_vec3 before = track->paired_ray;
        const bool had_rate = track->has_rate;
        const bool was_usable = is_usable(track);
        track->in_pair = camera_unproject(camera, track->at, &track->paired_ray);
        track->has_rate = was_usable && track->in_pair;
        if (!track->has_rate) {
            continue;
        }
        /* An even share of old and young tracks. */
        if (pair->count * usable < ++seen * FRAME_PAIR_MAX_MATCHES) {
            pair->before[pair->count] = before;
            pair->after[pair->count++] = track->paired_ray;
        }
        const tango_vec3 rate_radps = vec3_scale(
            vec3_cross(mat3_apply(r_before_after, track->paired_ray), before), 1 / span_s);
        if (had_rate && steps < MAX_STEPS) {
            rays[steps] = before;
            steps_radps[steps++] = vec3_sub(rate_radps, track->rate_radps);
        }
        track->rate_radps = mat3_apply_transposed(r_before_after, rate_radps);
    }
    pair->rate_step_radps =
        steps >= FRAME_PAIR_MIN_MATCHES
            ? common_step(rays, steps_radps, steps, STEP_SCALE_PX / (camera->fu_px * span_s))
            : vec3(NAN, NAN, NAN);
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
