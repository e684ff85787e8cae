#include "vio/persistent.h"

#include <string.h>

#include "vio/chi_square.h"
#include "vio/dense.h"

enum { MAX_MISSES = 3 };

static void release(vio_state *s, track_table *table, int i) {
    table->tracks[s->landmarks[i].track].persistent = false;
    state_remove_landmark(s, i);
}

/* Two rows of H P, for derivatives of landmark i as the newest pose sees it. */
static void set_cross(vio_state *s, int row, int i, const landmark_row h[2]) {
    memset(state_row(s, s->cross, row), 0, 2 * (size_t)s->stride * sizeof(double));
    state_add_cross(s, row, pose_index(s->newest), POSE_SIZE, h[0].observer, h[1].observer);
    state_add_cross(s, row, pose_index(s->landmarks[i].anchor), POSE_SIZE, h[0].anchor,
                    h[1].anchor);
    state_add_cross(s, row, landmark_index(s, i), LANDMARK_SIZE, h[0].landmark, h[1].landmark);
}

/* An entry of H P H': a row of `cross` times derivatives of landmark i. */
static double cross_times(const vio_state *s, int row, int i, const landmark_row *h) {
    const double *cross = state_row(s, s->cross, row);
    return dense_dot(cross + pose_index(s->newest), h->observer, POSE_SIZE) +
           dense_dot(cross + pose_index(s->landmarks[i].anchor), h->anchor, POSE_SIZE) +
           dense_dot(cross + landmark_index(s, i), h->landmark, LANDMARK_SIZE);
}

static bool change_anchor(vio_state *s, int i) {
    landmark *l = &s->landmarks[i];
    landmark_row h[LANDMARK_SIZE + 1] = {0}; /* rows go in pairs */
    if (!landmark_reanchor(l->point, &s->poses[l->anchor], &s->poses[s->newest], &l->point, h)) {
        return false;
    }
    set_cross(s, 0, i, h);
    set_cross(s, 2, i, h + 2);
    mat3 own;
    for (int row = 0; row < LANDMARK_SIZE; row++) {
        for (int column = 0; column <= row; column++) {
            own.m[row][column] = own.m[column][row] = cross_times(s, row, i, &h[column]);
        }
    }
    state_set_landmark_covariance(s, i, own);
    l->anchor = s->newest;
    return true;
}

void persistent_change_anchors(vio_state *s, track_table *table) {
    for (int i = s->landmark_count - 1; i >= 0; i--) {
        if (s->landmarks[i].anchor == state_oldest(s) && !change_anchor(s, i)) {
            release(s, table, i);
        }
    }
}

void persistent_prune(vio_state *s, track_table *table) {
    for (int i = s->landmark_count - 1; i >= 0; i--) {
        const landmark *l = &s->landmarks[i];
        if (!table->tracks[l->track].visible || l->misses >= MAX_MISSES ||
            !(l->point.inverse_depth > 1e-6)) {
            release(s, table, i);
        }
    }
}

/* Writes the sighting into the update's input at `row`, and says whether it passes its test. */
static bool stage(vio_state *s, int row, int i, const sighting *seen, double sigma_px) {
    const landmark *l = &s->landmarks[i];
    reprojection view;
    if (!landmark_reproject(l->point, &s->poses[l->anchor], &s->poses[s->newest], seen, sigma_px,
                            &view)) {
        return false;
    }
    set_cross(s, row, i, view.rows);
    for (int axis = 0; axis < 2; axis++) {
        double *innovation = state_row(s, s->innovation, row + axis);
        for (int other = 0; other <= row + axis; other++) {
            innovation[other] = cross_times(s, other, i, &view.rows[axis]);
        }
        s->residual[row + axis] = view.residual[axis];
    }
    const double uu = state_row(s, s->innovation, row)[row] + 1;
    const double uv = state_row(s, s->innovation, row + 1)[row];
    const double vv = state_row(s, s->innovation, row + 1)[row + 1] + 1;
    const double u = view.residual[0];
    const double v = view.residual[1];
    return vv * u * u - 2 * uv * u * v + uu * v * v <= chi_square_limit(2) * (uu * vv - uv * uv);
}

bool persistent_update(vio_state *s, track_table *table, int per_update, double sigma_px) {
    int rows = 0;
    for (int i = 0; i < s->landmark_count; i++) {
        landmark *l = &s->landmarks[i];
        track *t = &table->tracks[l->track];
        t->unused = 0;
        if (!stage(s, rows, i, &t->sightings[s->newest], sigma_px)) {
            l->misses++;
            continue;
        }
        l->misses = 0;
        rows += 2;
        if (rows == 2 * per_update) {
            if (!state_update(s, rows)) {
                return false;
            }
            rows = 0;
        }
    }
    return state_update(s, rows);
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
