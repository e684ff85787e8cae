#include "estimator/filter/persistent.h"

#include <string.h>

#include "estimator/filter/state_update.h"
#include "math/chi_square.h"
#include "math/dense.h"

/* The walks of the biases make false baselines too, if fewer. Found by simulation. */
static const double MIN_WHITE_GROWTH = 0.35;
enum { MAX_MISSES = 3 };
static const double MAX_DRIFTING_SHARE = 0.12;
static const double DRIFTING_GAIN = 0.03;

static void release(vio_state *s, track_store *store, int i) {
    track *t = &store->tracks[s->landmarks[i].track];
    t->persistent = false;
    t->unused &= s->keyframes;
    state_remove_landmark(s, i);
}

static row_pair rows_begin(const vio_state *s, int i) {
    return (row_pair){.count = 2,
                      .inverse_depth = s->landmarks[i].point.inverse_depth,
                      .blocks = {{.index = landmark_index(s, i), .size = LANDMARK_SIZE},
                                 {.index = pose_index(s->landmarks[i].anchor), .size = POSE_SIZE}}};
}

static void rows_add(row_pair *pair, int observer, const landmark_row h[2]) {
    const int added = pair->count++;
    pair->blocks[added].index = pose_index(observer);
    pair->blocks[added].size = POSE_SIZE;
    for (int axis = 0; axis < 2; axis++) {
        for (int j = 0; j < LANDMARK_SIZE; j++) {
            pair->blocks[0].h[axis][j] += h[axis].landmark[j];
        }
        for (int j = 0; j < POSE_SIZE; j++) {
            pair->blocks[1].h[axis][j] += h[axis].anchor[j];
            pair->blocks[added].h[axis][j] = h[axis].observer[j];
        }
    }
}

/* Two rows of H P. */
static void set_cross(vio_state *s, int row, const row_pair *pair) {
    memset(state_row(s, s->cross, row), 0, 2 * (size_t)s->stride * sizeof(double));
    for (int k = 0; k < pair->count; k++) {
        state_add_cross(s, row, pair->blocks[k].index, pair->blocks[k].size, pair->blocks[k].h[0],
                        pair->blocks[k].h[1]);
    }
    if (s->calibration_size > 0) {
        state_add_cross(s, row, calibration_index(s), CALIBRATION_SIZE, pair->by_calibration[0],
                        pair->by_calibration[1]);
    }
}

/* An entry of H P H'. */
static double cross_times(const vio_state *s, int row, const row_pair *pair, int axis) {
    const double *cross = state_row(s, s->cross, row);
    double sum = dense_dot(cross + pair->blocks[0].index, pair->blocks[0].h[axis], LANDMARK_SIZE);
    for (int k = 1; k < pair->count; k++) {
        sum += dense_dot(cross + pair->blocks[k].index, pair->blocks[k].h[axis], POSE_SIZE);
    }
    return sum +
           dense_dot(cross + calibration_index(s), pair->by_calibration[axis], s->calibration_size);
}

static bool change_anchor(vio_state *s, int i) {
    landmark *l = &s->landmarks[i];
    landmark_row h[LANDMARK_SIZE + 1] = {0}; /* rows go in pairs */
    double slopes[LANDMARK_SIZE + 1][CALIBRATION_SIZE] = {0};
    const anchored_point before = l->point;
    if (!landmark_reanchor(before, &s->poses[l->anchor], &s->poses[s->newest], &l->point, h)) {
        return false;
    }
    if (s->calibration_size > 0) {
        landmark_reanchor_slopes(before, &s->poses[l->anchor], &s->poses[s->newest], slopes);
    }
    row_pair pairs[2];
    for (int k = 0; k < 2; k++) {
        pairs[k] = rows_begin(s, i);
        rows_add(&pairs[k], s->newest, h + 2 * k);
        memcpy(pairs[k].by_calibration, slopes + 2 * k, sizeof pairs[k].by_calibration);
        set_cross(s, 2 * k, &pairs[k]);
    }
    mat3 own;
    for (int row = 0; row < LANDMARK_SIZE; row++) {
        for (int column = 0; column <= row; column++) {
            own.m[row][column] = own.m[column][row] =
                cross_times(s, row, &pairs[column / 2], column % 2);
        }
    }
    state_set_landmark_covariance(s, i, own);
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
static bool merge(const vio_state *s, int i, track *t, double sigma_px, row_pair *pair,
                  double residual[2]) {
    const landmark *l = &s->landmarks[i];
    observation_list list;
    track_list_unused(t, s, &list);
    const int merged = list.count < MAX_MERGED ? list.count : MAX_MERGED;
    *pair = rows_begin(s, i);
    residual[0] = residual[1] = 0;
    for (int k = list.count - merged; k < list.count; k++) {
        reprojection view;
        if (!landmark_reproject(l->point, &s->poses[l->anchor], list.poses[k], list.observations[k],
                                sigma_px * sqrt(merged), &view)) {
            return false;
        }
        rows_add(pair, list.clones[k], view.rows);
        residual[0] += view.residual[0];
        residual[1] += view.residual[1];
        if (s->calibration_size > 0) {
            double slopes[2][CALIBRATION_SIZE];
            landmark_reproject_slopes(l->point, &s->poses[l->anchor], list.poses[k],
                                      list.observations[k], sigma_px * sqrt(merged), &s->camera,
                                      slopes);
            for (int j = 0; j < CALIBRATION_SIZE; j++) {
                pair->by_calibration[0][j] += slopes[0][j];
                pair->by_calibration[1][j] += slopes[1][j];
            }
        }
    }
    return true;
}

/* The chi-square test of the measurement at `row`, for a noise of the given variance. */
static bool passes_test(const vio_state *s, int row, double noise) {
    const double uu = state_row(s, s->innovation, row)[row] + noise;
    const double uv = state_row(s, s->innovation, row + 1)[row];
    const double vv = state_row(s, s->innovation, row + 1)[row + 1] + noise;
    const double u = s->residual[row];
    const double v = s->residual[row + 1];
    return vv * u * u - 2 * uv * u * v + uu * v * v <= chi_square_limit(2) * (uu * vv - uv * uv);
}

/* A track that drifts fails a test at the white part of its noise first. When many fail at once it
 * is the state that is off, and it needs them all to come back. */
static bool is_drifting(const vio_state *s, int row, persistent_job *job) {
    const bool failed = !passes_test(s, row, job->white_share);
    job->drifting_share += DRIFTING_GAIN * (failed - job->drifting_share);
    return failed && job->drifting_share < MAX_DRIFTING_SHARE;
}

/* Writes a measurement into the update's input at `row`. */
static bool stage(vio_state *s, int row, int i, track *t, double sigma_px, row_pair *pair) {
    if (!merge(s, i, t, sigma_px, pair, s->residual + row)) {
        return false;
    }
    set_cross(s, row, pair);
    for (int axis = 0; axis < 2; axis++) {
        double *innovation = state_row(s, s->innovation, row + axis);
        for (int other = 0; other <= row + axis; other++) {
            innovation[other] = cross_times(s, other, pair, axis);
        }
    }
    return true;
}

/* A landmark's parallax is its inverse depth times a baseline. The accelerometer's noise makes
 * baselines that the camera does not see, and a first-order update answers each by moving the
 * landmarks away, so the scale creeps up. Taking the baseline halfway through the update removes
 * that bias. This adds the difference, P dH' S^-1 residual, after state_update, for the share of
 * the baseline's error that the white noise made. */
static void correct_second_order(vio_state *s, const row_pair *pairs, int rows) {
    double *weights = s->residual;
    cholesky_solve_upper(s->innovation, rows, s->stride, weights);
    double *error = s->cross;
    memset(error, 0, (size_t)state_size(s) * sizeof *error);
    for (int row = 0; row < rows; row += 2) {
        const row_pair *pair = &pairs[row / 2];
        double parallax = 0; /* that the update's moves of the poses made, weighted */
        for (int k = 1; k < pair->count; k++) {
            const double *moved_m = s->correction + pair->blocks[k].index + NAV_POSITION;
            parallax +=
                weights[row] * dense_dot(pair->blocks[k].h[0] + NAV_POSITION, moved_m, 3) +
                weights[row + 1] * dense_dot(pair->blocks[k].h[1] + NAV_POSITION, moved_m, 3);
        }
        const double *covariance = state_row(s, s->covariance, pair->blocks[0].index + 2);
        const double gradient =
            0.5 * fmax(s->white_growth, MIN_WHITE_GROWTH) * parallax / pair->inverse_depth;
        for (int k = 0; k < state_size(s); k++) {
            error[k] += gradient * covariance[k];
        }
    }
    state_correct(s, error);
}

bool persistent_update(vio_state *s, track_store *store, persistent_job *job, test_count *tests) {
    int rows = 0;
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
            const bool passed =
                test_record(tests, stage(s, rows, i, t, job->sigma_px, &job->pairs[rows / 2]) &&
                                       passes_test(s, rows, 1)) &&
                !is_drifting(s, rows, job);
            t->unused = 0;
            l->misses = passed ? 0 : l->misses + 1;
            rows += passed ? 2 : 0;
            taken++;
        }
    }
    if (!state_update(s, rows)) {
        return false;
    }
    if (rows > 0) {
        correct_second_order(s, job->pairs, rows);
    }
    return true;
}

void persistent_wander(vio_state *s, double sigma_px) {
    for (int i = 0; i < s->landmark_count; i++) {
        const int x = landmark_index(s, i);
        state_row(s, s->covariance, x)[x] += square(sigma_px / s->camera.fu_px);
        state_row(s, s->covariance, x + 1)[x + 1] += square(sigma_px / s->camera.fv_px);
    }
}

double persistent_sigma_m(const vio_state *s, int i) {
    const anchored_point p = s->landmarks[i].point;
    const int index = landmark_index(s, i);
    const double depth_m = 1 / p.inverse_depth;
    const double slopes[3][LANDMARK_SIZE] = {
        {1, 0, -p.x * depth_m}, {0, 1, -p.y * depth_m}, {0, 0, -depth_m}};
    double variance = 0;
    for (int axis = 0; axis < 3; axis++) {
        for (int row = 0; row < LANDMARK_SIZE; row++) {
            variance +=
                slopes[axis][row] * dense_dot(state_row(s, s->covariance, index + row) + index,
                                              slopes[axis], LANDMARK_SIZE);
        }
    }
    return depth_m * sqrt(fmax(variance, 0));
}
