#include "estimator/filter/msckf.h"

#include <stdlib.h>
#include <string.h>

#include "estimator/filter/persistent.h"
#include "math/dense.h"

/* A window update costs nearly the same for one track as for forty, so tracks wait for it. */
enum { FRAMES_PER_WINDOW_UPDATE = 3 };

/* Pixel noise passes the geometric gates too, and among thousands of tries a second some noise
 * looks like clear parallax. So the lower bar holds only while more tracks clear it than chance
 * explains. */
static const double DEPTH_SIGMAS_IN_COMPANY = 3;
static const double DEPTH_SIGMAS_ALONE = 5.5;
static const double COMPANY_SHARE = 0.03;
static const double COMPANY_GAIN = 0.003; /* for each try */

bool msckf_init(msckf *m, const estimator_config *config) {
    const size_t features = (size_t)config->max_persistent + 1;
    *m = (msckf){.config = *config,
                 .noise = noise_level_guess(config->pixel_sigma_px),
                 .sigma_px = config->pixel_sigma_px};
    if (!state_init(&m->state, config) ||
        !track_table_init(&m->table, config->max_tracks, m->state.slots) ||
        !constraint_init(&m->constraints, m->state.slots,
                         config->max_msckf_per_update + config->max_persistent_per_update)) {
        return false;
    }
    m->candidates = calloc((size_t)m->table.capacity, sizeof *m->candidates);
    m->features = calloc(features, sizeof *m->features);
    m->features_at = calloc(features, sizeof *m->features_at);
    return m->candidates && m->features && m->features_at;
}

void msckf_free(msckf *m) {
    state_free(&m->state);
    track_table_free(&m->table);
    constraint_free(&m->constraints);
    free(m->candidates);
    free(m->features);
    free(m->features_at);
}

void msckf_start(msckf *m, const nav_belief *belief) {
    state_start(&m->state, belief);
    track_table_clear(&m->table);
    m->paused = false;
    m->clear_share = 0;
    m->frames_waited = 0;
}

/* What a track that spans the window promises as a landmark. Its flow is carried forward: the
 * longer it stays in view the better, and far from the image's centre it says most about heading
 * and scale. */
static double promise(const vio_state *s, const track *t) {
    enum { STEPS = 10, FRAMES_PER_STEP = 40 };
    const double survival_per_step = 0.85;
    const observation *now = &t->observations[s->newest];
    const int oldest = state_oldest(s);
    const tango_vec3 was =
        mat3_apply_transposed(s->poses[s->newest].r_world_camera,
                              observation_ray(&t->observations[oldest], &s->poses[oldest]));
    tango_vec3 ray = vec3(now->x, now->y, 1);
    const tango_vec3 flow = vec3_sub(ray, vec3_scale(was, 1 / was.z));
    double sum = 0;
    double weight = 1;
    pixel at;
    for (int step = 0; step < STEPS && camera_project(&s->camera, ray, &at); step++) {
        sum += weight * (0.5 + square(ray.x) + square(ray.y));
        weight *= survival_per_step;
        ray = vec3_add_scaled(ray, flow, (double)FRAMES_PER_STEP / (s->slots - 1));
    }
    return sum;
}

/* The tracks that have ended or span the window, best first. */
static int rank_candidates(msckf *m) {
    const uint64_t oldest = slot_bit(state_oldest(&m->state));
    int count = 0;
    for (int i = 0; i < m->table.capacity; i++) {
        const track *t = &m->table.tracks[i];
        const int observations = track_unused_count(t);
        if (observations < MIN_OBSERVATIONS || (t->visible && !(t->unused & oldest))) {
            continue;
        }
        const candidate next = {i, t->visible ? promise(&m->state, t) : 1e-3 * observations};
        int at = count++;
        for (; at > 0 && m->candidates[at - 1].merit < next.merit; at--) {
            m->candidates[at] = m->candidates[at - 1];
        }
        m->candidates[at] = next;
    }
    return count;
}

/* How many standard deviations the inverse depth is from zero; 0 if a gate rejects the track. */
static double fit_track(msckf *m, track *t, observation_list *list, triangulation *fit) {
    for (int dropped = 0;; dropped++) {
        track_list_unused(t, &m->state, list);
        if (triangulate(list, &m->config, m->sigma_px, fit) != TRIANGULATED) {
            return 0;
        }
        const int outlier = triangulation_outlier(list, fit);
        if (outlier < 0 || dropped == MAX_OUTLIERS) {
            noise_level_observe(&m->noise, fit, list->count, m->sigma_px);
            return fit->point.inverse_depth * fit->root.m[2][2];
        }
        t->unused &= ~slot_bit(list->clones[outlier]);
    }
}

/* A track that fails keeps its observations, and tries again when the window has moved. */
static bool place(msckf *m, track *t, observation_list *list, triangulation *fit) {
    const double sigmas = fit_track(m, t, list, fit);
    if (!m->config.fixed_pixel_sigma) {
        m->sigma_px = noise_level_sigma_px(&m->noise);
    }
    m->clear_share += COMPANY_GAIN * ((sigmas >= DEPTH_SIGMAS_IN_COMPANY) - m->clear_share);
    return sigmas >=
           (m->clear_share > COMPANY_SHARE ? DEPTH_SIGMAS_IN_COMPANY : DEPTH_SIGMAS_ALONE);
}

static bool window_update(msckf *m) {
    vio_state *s = &m->state;
    const int count = rank_candidates(m);
    int room = m->config.max_persistent - s->landmark_count;
    room = room < m->config.max_persistent_per_update ? room : m->config.max_persistent_per_update;
    int passing_room = m->config.max_msckf_per_update;
    for (int i = 0; i < count && room + passing_room > 0; i++) {
        track *t = &m->table.tracks[m->candidates[i].track];
        bool stays = room > 0 && t->visible;
        if (!stays && passing_room == 0) {
            continue;
        }
        observation_list list;
        triangulation fit;
        if (!place(m, t, &list, &fit)) {
            continue;
        }
        t->unused = 0;
        stays = stays && 2 * list.count > s->slots;
        if ((!stays && passing_room == 0) ||
            !constraint_is_plausible(&m->constraints, s, &list, &fit)) {
            continue;
        }
        constraint_add(&m->constraints, &list, &fit);
        m->triangulated++;
        if (stays) {
            constraint_add_landmark(&m->constraints, s, &list, &fit, m->candidates[i].track);
            t->persistent = true;
            room--;
        } else {
            passing_room--;
        }
    }
    return constraint_apply(&m->constraints, s);
}

/* Enough that each has its turn within a tenth of a second. */
static int persistent_per_frame(const estimator_config *config) {
    const double frames = clamp(floor(0.105 * config->camera_rate_hz), 1, MAX_MERGED);
    return (int)fmin(ceil(config->max_persistent / frames), config->max_persistent_per_update);
}

bool msckf_step(msckf *m, propagation *r, const track_point *points, size_t count) {
    vio_state *s = &m->state;
    persistent_change_anchors(s, &m->table);
    state_advance(s, r);
    track_table_add_frame(&m->table, &s->camera, s->newest, points, count);
    persistent_prune(s, &m->table);
    if (!persistent_update(s, &m->table, persistent_per_frame(&m->config), m->sigma_px)) {
        return false;
    }
    m->triangulated = 0;
    if (!m->config.fixed_pixel_sigma) {
        persistent_wander(s, noise_level_walk_px(&m->noise));
    }

    const bool starved = 2 * s->landmark_count <= m->config.max_persistent;
    if (!m->paused && (++m->frames_waited >= FRAMES_PER_WINDOW_UPDATE || starved)) {
        m->frames_waited = 0;
        if (!window_update(m)) {
            return false;
        }
    }
    persistent_prune(s, &m->table);
    return state_is_sound(s);
}

/* The change of a track's ray across the window, but for `margin` frames at each end. */
static tango_vec3 ray_change(const vio_state *s, const track *t, int margin) {
    const int from = (state_oldest(s) + margin) % s->slots;
    const int to = (s->newest + s->slots - margin) % s->slots;
    if (!(t->unused & slot_bit(from)) || !(t->unused & slot_bit(to))) {
        return vec3(0, 0, 0);
    }
    const tango_vec3 change =
        vec3_sub(vec3_unit(observation_ray(&t->observations[to], &s->poses[to])),
                 vec3_unit(observation_ray(&t->observations[from], &s->poses[from])));
    return vec3_scale(change, (s->slots - 1.0) / (s->slots - 1 - 2 * margin));
}

int msckf_tracks_with_parallax(const msckf *m) {
    const vio_state *s = &m->state;
    /* Rays spread evenly over an angle have a condition number of 12 over its square. */
    const double least_rad = fmax(sqrt(12 / m->config.max_condition),
                                  DEPTH_SIGMAS_ALONE * m->sigma_px / s->camera.fu_px);
    int count = 0;
    for (int i = 0; i < m->table.capacity; i++) {
        /* Two measures must agree, which an outlier seldom brings about. */
        const track *t = &m->table.tracks[i];
        const tango_vec3 outer = ray_change(s, t, 0);
        const tango_vec3 inner = ray_change(s, t, 1);
        count +=
            vec3_norm(outer) > least_rad && vec3_distance(outer, inner) < 0.5 * vec3_norm(outer);
    }
    return count;
}

void msckf_output(msckf *m, estimator_output *out) {
    const vio_state *s = &m->state;
    *out = (estimator_output){.started = true,
                              .state = s->nav,
                              .persistent = m->features,
                              .persistent_at = m->features_at,
                              .persistent_count = (size_t)s->landmark_count,
                              .triangulated = m->triangulated,
                              .keyframe = true,
                              .camera = s->camera,
                              .imu = m->config.imu,
                              .pixel_sigma_px = m->sigma_px};
    for (int i = 0; i < s->landmark_count; i++) {
        const landmark *l = &s->landmarks[i];
        const track_point *latest = &m->table.tracks[l->track].latest;
        m->features[i] =
            (tango_feature){.id = latest->id,
                            .p_world_m = landmark_in_world(l->point, &s->poses[l->anchor]),
                            .sigma_m = persistent_sigma_m(s, i),
                            .quality = latest->quality > 0 ? fmin(latest->quality, 1) : 0};
        m->features_at[i] = latest->at;
    }
    const int pose = pose_index(s->newest);
    for (int i = 0; i < POSE_SIZE; i++) {
        memcpy(out->pose_covariance[i], state_row(s, s->covariance, pose + i) + pose,
               sizeof out->pose_covariance[i]);
    }
}
