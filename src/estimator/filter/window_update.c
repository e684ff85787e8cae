#include "estimator/filter/window_update.h"

#include <stdlib.h>

/* Pixel noise can pass the geometric gates, so the inverse depth must also be significant. Among
 * thousands of tries a second some pass three standard deviations by chance. That threshold
 * therefore applies only while the share of tries that pass it is well above chance. */
static const double DEPTH_SIGMAS = 3;
static const double MIN_PARALLAX_SHARE = 0.03;
static const double PARALLAX_SHARE_GAIN = 0.003; /* for each try */

bool window_update_init(window_update *w, const estimator_config *config, const vio_state *s,
                        const track_store *store) {
    *w = (window_update){.config = config, .noise = pixel_noise_guess(config->pixel_sigma_px)};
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
static double landmark_merit(const vio_state *s, const track *t, int first_clone) {
    enum { STEPS = 10 };
    const double step_s = 4.0 / 3;
    const double survival_per_step = 0.85;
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
            (t->visible && !(t->unused & leaving))) {
            continue;
        }
        const candidate next = {i, t->visible ? landmark_merit(s, t, oldest) : 1e-3 * observations};
        int at = count++;
        for (; at > 0 && w->candidates[at - 1].merit < next.merit; at--) {
            w->candidates[at] = w->candidates[at - 1];
        }
        w->candidates[at] = next;
    }
    return count;
}

/* How many standard deviations the inverse depth is from zero; 0 if a gate rejects the track. */
static double fit_track(window_update *w, const vio_state *s, track *t, observation_list *list,
                        triangulation *fit) {
    const double sigma_px = window_update_sigma_px(w);
    for (int dropped = 0;; dropped++) {
        track_list_unused(t, s, list);
        if (triangulate(list, w->config, sigma_px, fit) != TRIANGULATED) {
            return 0;
        }
        const int outlier = triangulation_outlier(list, fit);
        if (outlier < 0 || dropped == MAX_OUTLIERS) {
            pixel_noise_observe(&w->noise, list, fit);
            return fit->point.inverse_depth * fit->root.m[2][2];
        }
        t->unused &= ~clone_bit(list->clones[outlier]);
    }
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
    int used = 0;
    for (int i = 0; i < count && landmarks_left + constraints_left > 0; i++) {
        track *t = &store->tracks[w->candidates[i].track];
        bool persists = landmarks_left > 0 && t->visible;
        observation_list list;
        triangulation fit;
        /* A track that fails keeps its observations, and tries again when the window has moved. */
        if ((!persists && constraints_left == 0) ||
            !depth_is_significant(w, fit_track(w, s, t, &list, &fit))) {
            continue;
        }
        t->unused = 0;
        persists = persists && 2 * list.count > s->window + 1;
        if (!persists && constraints_left == 0) {
            continue;
        }
        triangulation_add_calibration(&list, s, &fit);
        if (!test_record(tests, constraint_is_plausible(&w->constraints, s, &list, &fit))) {
            continue;
        }
        constraint_add(&w->constraints, &list, &fit);
        used++;
        if (persists) {
            constraint_add_landmark(&w->constraints, s, &list, &fit, w->candidates[i].track);
            t->persistent = true;
            landmarks_left--;
        } else {
            constraints_left--;
        }
    }
    return constraint_apply(&w->constraints, s) ? used : -1;
}
