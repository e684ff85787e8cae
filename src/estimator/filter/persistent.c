#include "estimator/filter/persistent.h"

#include "estimator/filter/held_errors.h"
#include "estimator/filter/state_update.h"
#include "math/chi_square.h"
#include "math/dense.h"

enum { MAX_MISSES = 3 };
/* A tracker follows a patch that grows or shrinks by up to this share from one image to the next.
 */
static const double FOLLOWED_GROWTH = 0.03;
/* Beyond it, the track's relative error of depth for each pixel that it wanders, over the excess.
 */
static const double DEPTH_WALK_PER_PX = 200;

static void release(vio_state *s, track_store *store, int i) {
    track *t = &store->tracks[s->landmarks[i].track];
    t->persistent = false;
    t->unused &= s->keyframes;
    state_remove_landmark(s, i);
}

void persistent_add_row(measurement *m, int row, const vio_state *s, int i, int observer,
                        const landmark_row *h, const double by_calibration[CALIBRATION_SIZE],
                        double weight) {
    measurement_add_scaled(m, row, landmark_index(s, i), LANDMARK_SIZE, h->landmark, weight);
    measurement_add_scaled(m, row, pose_index(s->landmarks[i].anchor), POSE_SIZE, h->anchor,
                           weight);
    measurement_add_scaled(m, row, pose_index(observer), POSE_SIZE, h->observer, weight);
    measurement_add_scaled(m, row, calibration_index(s), s->calibration_size, by_calibration,
                           weight);
}

static bool change_anchor(vio_state *s, int i) {
    landmark *l = &s->landmarks[i];
    landmark_row h[LANDMARK_SIZE];
    double by_calibration[LANDMARK_SIZE][CALIBRATION_SIZE];
    const anchored_point before = l->point;
    if (!landmark_reanchor(before, &s->poses[l->anchor], &s->poses[s->newest], &l->point, h)) {
        return false;
    }
    if (s->calibration_size > 0) {
        landmark_reanchor_jacobian(before, &s->poses[l->anchor], &s->poses[s->newest],
                                   by_calibration);
    }
    measurement m;
    measurement_begin(&m, LANDMARK_SIZE);
    for (int row = 0; row < LANDMARK_SIZE; row++) {
        persistent_add_row(&m, row, s, i, s->newest, &h[row], by_calibration[row], 1);
    }
    state_define(s, landmark_index(s, i), &m, NULL);
    l->anchor = s->newest;
    return true;
}

void persistent_change_anchors(vio_state *s, track_store *store) {
    /* Anchors are keyframes, and one of those leaves only when the newest clone is one too. */
    const int leaving = state_leaving(s);
    for (int i = s->landmark_count - 1; i >= 0; i--) {
        if (s->landmarks[i].anchor == leaving && !change_anchor(s, i)) {
            release(s, store, i);
        }
    }
}

void persistent_prune(vio_state *s, track_store *store) {
    for (int i = s->landmark_count - 1; i >= 0; i--) {
        const landmark *l = &s->landmarks[i];
        if (!store->tracks[l->track].visible || l->misses >= MAX_MISSES ||
            !(l->point.inverse_depth > 1e-6)) {
            release(s, store, i);
        }
    }
}

/* Sums the observations that wait into one measurement of unit noise. The IMU knows the motion
 * between neighbouring frames far better than their differences could tell, so next to nothing is
 * lost. */
static bool merge(const vio_state *s, int i, track *t, double sigma_px, measurement *m) {
    const landmark *l = &s->landmarks[i];
    observation_list list;
    track_list_unused(t, s, &list);
    const int merged = list.count < MAX_MERGED ? list.count : MAX_MERGED;
    measurement_begin(m, 2);
    for (int k = list.count - merged; k < list.count; k++) {
        reprojection view;
        if (!landmark_reproject(l->point, &s->poses[l->anchor], list.poses[k], list.observations[k],
                                sigma_px * sqrt(merged), &view)) {
            return false;
        }
        double by_calibration[2][CALIBRATION_SIZE];
        if (s->calibration_size > 0) {
            landmark_reproject_jacobian(l->point, &s->poses[l->anchor], list.poses[k],
                                        list.observations[k], sigma_px * sqrt(merged),
                                        by_calibration);
        }
        for (int axis = 0; axis < 2; axis++) {
            persistent_add_row(m, axis, s, i, list.clones[k], &view.rows[axis],
                               by_calibration[axis], 1);
            m->residual[axis] += view.residual[axis];
        }
    }
    return true;
}

/* A track that drifts fails a test at the white part of its noise first. */
static bool is_drifting(const vio_state *s, const persistent_job *job) {
    return state_staged_statistic(s, job->white_share) > chi_square_limit(2);
}

bool persistent_update(vio_state *s, track_store *store, persistent_job *job, test_count *tests) {
    int accepted = 0;
    int taken = 0;
    int longest = 0;
    for (int i = 0; i < s->landmark_count; i++) {
        const int waiting = track_unused_count(&store->tracks[s->landmarks[i].track]);
        longest = waiting > longest ? waiting : longest;
    }
    for (int waiting = longest; waiting > 0; waiting--) {
        for (int i = 0; i < s->landmark_count && taken < job->count; i++) {
            landmark *l = &s->landmarks[i];
            track *t = &store->tracks[l->track];
            if (track_unused_count(t) < waiting) {
                continue;
            }
            measurement m;
            const bool passed = test_record(tests, merge(s, i, t, job->sigma_px, &m) &&
                                                       state_stage(s, &m) <= chi_square_limit(2)) &&
                                !is_drifting(s, job);
            if (passed) {
                state_accept(s);
                accepted++;
            }
            t->unused = 0;
            l->misses = passed ? 0 : l->misses + 1;
            taken++;
        }
    }
    if (accepted == 0 || !state_weigh(s)) {
        return accepted == 0;
    }
    held_errors_restore(s, 2 * accepted);
    state_correct(s);
    return true;
}

/* The share by which a landmark's image grows or shrinks in a second. */
static double looming_per_s(const vio_state *s, const landmark *l) {
    const tango_vec3 ray =
        mat3_apply(s->poses[l->anchor].r_world_camera, vec3(l->point.x, l->point.y, 1));
    return l->point.inverse_depth * fabs(vec3_dot(s->nav.v_world_mps, ray)) / vec3_dot(ray, ray);
}

void persistent_wander(vio_state *s, double sigma_px, double elapsed_s) {
    for (int i = 0; i < s->landmark_count; i++) {
        const int x = landmark_index(s, i);
        state_add_variance(s, x, square(sigma_px / s->camera.fu_px));
        state_add_variance(s, x + 1, square(sigma_px / s->camera.fv_px));
        const landmark *l = &s->landmarks[i];
        const double excess = fmax(looming_per_s(s, l) * elapsed_s - FOLLOWED_GROWTH, 0);
        state_add_variance(s, x + 2,
                           square(DEPTH_WALK_PER_PX * sigma_px * excess * l->point.inverse_depth));
    }
}

double persistent_sigma_m(const vio_state *s, int i) {
    const anchored_point p = s->landmarks[i].point;
    const int index = landmark_index(s, i);
    const double depth_m = 1 / p.inverse_depth;
    const double jacobian[3][LANDMARK_SIZE] = {
        {1, 0, -p.x * depth_m}, {0, 1, -p.y * depth_m}, {0, 0, -depth_m}};
    double variance = 0;
    for (int axis = 0; axis < 3; axis++) {
        for (int row = 0; row < LANDMARK_SIZE; row++) {
            variance +=
                jacobian[axis][row] * dense_dot(state_row(s, s->covariance, index + row) + index,
                                                jacobian[axis], LANDMARK_SIZE);
        }
    }
    return depth_m * sqrt(fmax(variance, 0));
}
