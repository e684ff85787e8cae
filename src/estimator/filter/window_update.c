#include "estimator/filter/window_update.h"

#include <stdlib.h>

/* Pixel noise can pass the geometric gates, so the inverse depth must also be significant. Among
 * thousands of tries a second some pass three standard deviations by chance. That threshold
 * therefore applies only while the share of tries that pass it is well above chance. */
static const double DEPTH_SIGMAS = 3;
static const double MIN_PARALLAX_SHARE = 0.03;
static const double PARALLAX_SHARE_GAIN = 0.003; /* for each try */
/* The factor of parallax, either side of a gate, within which passes_gates asks a neighbour. */
static const double GATE_MARGIN = 1.25;
static const double NEIGHBOUR_SIGMAS = 4;
/* All tracks share the error of linearisation, so it counts for more than its size. */
static const double LINEARISATION_SIGMAS = 3;
enum { PROBES_PER_UPDATE = 10 };

bool window_update_init(window_update *w, const estimator_config *config, const vio_state *s,
                        const track_store *store) {
    *w = (window_update){.config = config, .noise = pixel_noise_guess(config->pixel_sigma_px)};
    w->wide_gates = *config;
    w->wide_gates.max_condition *= square(GATE_MARGIN);
    w->wide_gates.max_range_over_baseline *= GATE_MARGIN;
    w->candidates = calloc((size_t)store->capacity, sizeof *w->candidates);
    return constraint_init_for_state(&w->constraints, s,
                                     config->max_msckf_per_update +
                                         config->max_persistent_per_update) &&
           w->candidates;
}

void window_update_free(window_update *w) {
    constraint_free(&w->constraints);
    free(w->candidates);
}

double window_update_sigma_px(const window_update *w) {
    return w->config->fixed_pixel_sigma ? w->config->pixel_sigma_px
                                        : pixel_noise_sigma_px(&w->noise);
}

/* The worth of a track as a persistent feature. Its optical flow is extrapolated: the longer it
 * stays in view the better, and far from the image's centre it says most about heading and scale.
 */
static double landmark_merit(const vio_state *s, const track *t) {
    enum { STEPS = 10 };
    const double step_s = 4.0 / 3;
    const double survival_per_step = 0.85;
    int k = 0;
    while (!(t->unused & clone_bit(s->order[k]))) {
        k++;
    }
    const int first_clone = s->order[k];
    const window_pose *first = &s->poses[first_clone];
    const window_pose *last = &s->poses[s->newest];
    const observation *now = &t->observations[s->newest];
    const tango_vec3 was = mat3_apply_transposed(
        last->r_world_camera, observation_ray(&t->observations[first_clone], first));
    tango_vec3 ray = vec3(now->x, now->y, 1);
    const tango_vec3 flow =
        vec3_scale(vec3_sub(ray, vec3_scale(was, 1 / was.z)), step_s / (last->t_s - first->t_s));
    double sum = 0;
    double weight = 1;
    pixel at;
    for (int step = 0; step < STEPS && camera_project(&s->camera, ray, &at); step++) {
        sum += weight * (0.5 + square(ray.x) + square(ray.y));
        weight *= survival_per_step;
        ray = vec3_add(ray, flow);
    }
    return sum;
}

/* The tracks that have ended or span the window, best first. */
static int rank_candidates(window_update *w, const vio_state *s, const track_store *store) {
    const int oldest = state_keyframe(s, 0);
    const uint64_t leaving = state_keyframe_count(s) > s->window ? clone_bit(oldest) : 0;
    int count = 0;
    for (int i = 0; i < store->capacity; i++) {
        const track *t = &store->tracks[i];
        const int observations = track_unused_count(t);
        if (t->persistent || observations < MIN_OBSERVATIONS ||
            (t->visible && !(t->unused & leaving) && !w->hurries)) {
            continue;
        }
        const candidate next = {i, t->visible ? landmark_merit(s, t) : 1e-3 * observations};
        int at = count++;
        for (; at > 0 && w->candidates[at - 1].merit < next.merit; at--) {
            w->candidates[at] = w->candidates[at - 1];
        }
        w->candidates[at] = next;
    }
    return count;
}

/* The inverse depth of the landmark that lies nearest in the image, over the fit's own. It is 1 if
 * there is none, or if the two differ by more than the fit's noise. */
static double neighbour_ratio(const vio_state *s, const window_pose *anchor,
                              const triangulation *fit) {
    double nearest = INFINITY;
    double inverse_depth = fit->point.inverse_depth;
    for (int i = 0; i < s->landmark_count; i++) {
        const landmark *l = &s->landmarks[i];
        const tango_vec3 p_m = mat3_apply_transposed(
            anchor->r_world_camera,
            vec3_sub(landmark_in_world(l->point, &s->poses[l->anchor]), anchor->p_camera_m));
        const double distance =
            square(p_m.x / p_m.z - fit->point.x) + square(p_m.y / p_m.z - fit->point.y);
        if (p_m.z > 0 && distance < nearest) {
            nearest = distance;
            inverse_depth = 1 / p_m.z;
        }
    }
    const double sigmas = fabs(inverse_depth - fit->point.inverse_depth) * fit->root.m[2][2];
    return sigmas < NEIGHBOUR_SIGMAS ? inverse_depth / fit->point.inverse_depth : 1;
}

/* Judged by their own rays, the first tracks to pass a gate are those whose noise adds parallax.
 * Their landmarks lie too near, and the scale shrinks with each generation. So a track near a gate
 * is judged as if it lay at its neighbour's depth. */
static bool passes_gates(const window_update *w, const vio_state *s, const observation_list *list,
                         const triangulation *fit) {
    const double load = fmax(sqrt(fit->condition / w->config->max_condition),
                             fit->range_over_baseline / w->config->max_range_over_baseline);
    return load * GATE_MARGIN < 1 || load <= neighbour_ratio(s, list->poses[list->count - 1], fit);
}

/* How many standard deviations the inverse depth is from zero; 0 if a gate rejects the track. */
static double fit_track(window_update *w, const vio_state *s, track *t, observation_list *list,
                        triangulation *fit) {
    const double sigma_px = window_update_sigma_px(w);
    for (int dropped = 0;; dropped++) {
        track_list_unused(t, s, list);
        if (triangulate(list, &w->wide_gates, sigma_px, fit) != TRIANGULATED) {
            return 0;
        }
        const int outlier = triangulation_outlier(list, fit);
        if (outlier < 0 || dropped == MAX_OUTLIERS) {
            if (!passes_gates(w, s, list, fit)) {
                return 0;
            }
            pixel_noise_observe(&w->noise, list, fit);
            return fit->point.inverse_depth * fit->root.m[2][2];
        }
        t->unused &= ~clone_bit(list->clones[outlier]);
    }
}

/* Tests a track that the gates have refused. A filter that has gone wrong may triangulate nothing,
 * and this is then the only sign that the tracks contradict it. */
static bool agrees_with_poses(window_update *w, const vio_state *s, const observation_list *list) {
    const observation *last = list->observations[list->count - 1];
    triangulation fit;
    fit.point = (anchored_point){last->x, last->y, 0};
    if (!triangulate_refine(list, fmin(window_update_sigma_px(w), w->noise.largest_px), &fit)) {
        return false;
    }
    triangulation_add_calibration(list, s, &fit);
    return triangulation_outlier(list, &fit) >= 0 ||
           (fit.point.inverse_depth * fit.root.m[2][2] > -SURE_DEPTH_SIGMAS &&
            constraint_is_plausible(&w->constraints, s, list, &fit));
}

/* The parallax is the product of an inverse depth and a baseline, and an error of the baseline puts
 * the fitted depth out by the same share. The update ignores the product of those two errors, which
 * is tens of pixels just after a take-off. So it counts as noise. */
static double linearisation_px(const vio_state *s, const observation_list *list,
                               const triangulation *fit) {
    const int first = pose_index(list->clones[0]) + NAV_POSITION;
    const int last = pose_index(list->clones[list->count - 1]) + NAV_POSITION;
    double variance = 0;
    for (int i = 0; i < 3; i++) {
        variance += state_variance(s, first + i) + state_variance(s, last + i) -
                    2 * state_row(s, s->covariance, first + i)[last + i];
    }
    const double baseline_m =
        vec3_distance(list->poses[0]->p_camera_m, list->poses[list->count - 1]->p_camera_m);
    return LINEARISATION_SIGMAS * s->camera.fu_px * fit->point.inverse_depth * variance /
           sqrt(square(baseline_m) + variance);
}

static bool depth_is_significant(window_update *w, double sigmas) {
    w->parallax_share += PARALLAX_SHARE_GAIN * ((sigmas >= DEPTH_SIGMAS) - w->parallax_share);
    return sigmas >= (w->parallax_share > MIN_PARALLAX_SHARE ? DEPTH_SIGMAS : SURE_DEPTH_SIGMAS);
}

int window_update_run(window_update *w, vio_state *s, track_store *store, test_count *tests) {
    const estimator_config *config = w->config;
    const int count = rank_candidates(w, s, store);
    int landmarks_left =
        (int)fmin(config->max_persistent - s->landmark_count, config->max_persistent_per_update);
    int constraints_left = config->max_msckf_per_update;
    int probes_left = s->landmark_count < 2 * FEW_LANDMARKS ? PROBES_PER_UPDATE : 0;
    int used = 0;
    for (int i = 0; i < count && landmarks_left + constraints_left > 0; i++) {
        track *t = &store->tracks[w->candidates[i].track];
        bool persists = landmarks_left > 0 && t->visible;
        observation_list list;
        triangulation fit;
        if (!persists && constraints_left == 0) {
            continue;
        }
        /* A track that fails keeps its observations, and tries again when the window has moved. */
        if (!depth_is_significant(w, fit_track(w, s, t, &list, &fit))) {
            if (probes_left-- > 0) {
                test_record(tests, agrees_with_poses(w, s, &list));
            }
            continue;
        }
        t->unused = 0;
        persists = persists && (w->hurries || 2 * list.count > s->window + 1);
        if (!persists && constraints_left == 0) {
            continue;
        }
        const double extra_px = linearisation_px(s, &list, &fit);
        if (extra_px > fit.sigma_px / 3 &&
            !triangulate_refine(&list, hypot(fit.sigma_px, extra_px), &fit)) {
            continue;
        }
        triangulation_add_calibration(&list, s, &fit);
        if (!test_record(tests, constraint_is_plausible(&w->constraints, s, &list, &fit))) {
            continue;
        }
        constraint_add(&w->constraints, &list, &fit);
        used++;
        if (persists) {
            constraint_add_landmark(s, &list, &fit, w->candidates[i].track);
            t->persistent = true;
            landmarks_left--;
        } else {
            constraints_left--;
        }
    }
    if (!constraint_apply(&w->constraints, s)) {
        return -1;
    }
    borrowed_depth_fill(s, store, w->candidates, count, borrowed_depth_target(config),
                        window_update_sigma_px(w));
    return used;
}
