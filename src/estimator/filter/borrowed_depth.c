#include "estimator/filter/borrowed_depth.h"

#include "estimator/filter/persistent.h"
#include "estimator/filter/state_update.h"
#include "math/chi_square.h"
#include "math/dense.h"

/* Neighbours within about this angle count most. */
static const double REACH_RAD = 0.2;
/* As shares of the inverse depth. In a rougher scene the neighbours say too little. */
static const double MIN_RELIEF = 0.005;
static const double MAX_RELIEF = 0.2;
/* Once the window spans this share of the depth, a track has parallax enough for a depth of its
 * own. One that shows none is then far away, or lies straight ahead, whatever its neighbours say.
 */
static const double MAX_BASELINE = 0.1;
enum { MAX_TRIES = 40 };

/* The landmarks as the newest clone sees them. */
typedef struct {
    int count;
    struct {
        int landmark;
        anchored_point point;
        tango_vec3 ray;     /* of unit length */
        landmark_row depth; /* the Jacobian of its inverse depth */
        double by_slope[2]; /* of the plane's slopes along x and y, by its inverse depth */
    } at[MAX_LENDERS];
    double slope[2];
} lenders;

typedef struct {
    anchored_point point;
    double weights[MAX_LENDERS];
    double relief;
} loan;

static tango_vec3 unit_ray(double x, double y) { return vec3_unit(vec3(x, y, 1)); }

/* By least squares. The weights keep the rim of a wide lens from ruling the fit. */
static bool fit_plane(lenders *all) {
    double root[3][3] = {{0}};
    for (int i = 0; i < all->count; i++) {
        const tango_vec3 ray = all->at[i].ray;
        dense_add_outer(&root[0][0], 3, 3, (double[]){ray.x, ray.y, ray.z});
    }
    if (!cholesky_factor(&root[0][0], 3, 3)) {
        return false;
    }
    all->slope[0] = all->slope[1] = 0;
    for (int i = 0; i < all->count; i++) {
        double gain[3];
        vec3_store(vec3_scale(all->at[i].ray, all->at[i].ray.z), gain);
        cholesky_solve(&root[0][0], 3, 3, gain);
        for (int axis = 0; axis < 2; axis++) {
            all->at[i].by_slope[axis] = gain[axis];
            all->slope[axis] += gain[axis] * all->at[i].point.inverse_depth;
        }
    }
    return true;
}

static bool find_lenders(const vio_state *s, lenders *all) {
    all->count = 0;
    for (int i = 0; i < s->landmark_count; i++) {
        const landmark *l = &s->landmarks[i];
        anchored_point point;
        landmark_row rows[LANDMARK_SIZE];
        if (landmark_reanchor(l->point, &s->poses[l->anchor], &s->poses[s->newest], &point, rows)) {
            all->at[all->count].landmark = i;
            all->at[all->count].point = point;
            all->at[all->count].ray = unit_ray(point.x, point.y);
            all->at[all->count++].depth = rows[2];
        }
    }
    return all->count >= FEW_LANDMARKS && fit_plane(all);
}

static loan borrow(const vio_state *s, const lenders *all, const observation *seen) {
    loan out = {.point = {seen->x, seen->y, 0}};
    const tango_vec3 ray = unit_ray(seen->x, seen->y);
    double total = 0;
    for (int i = 0; i < all->count; i++) {
        out.weights[i] = 1 / square(square(vec3_distance(ray, all->at[i].ray)) + square(REACH_RAD));
        total += out.weights[i];
    }
    double offset[2] = {0, 0}; /* from the neighbours' centre */
    double mean_square = 0;
    for (int i = 0; i < all->count; i++) {
        const anchored_point p = all->at[i].point;
        const double step[2] = {seen->x - p.x, seen->y - p.y};
        const double inverse_depth = p.inverse_depth + dense_dot(all->slope, step, 2);
        const double weight = out.weights[i] /= total;
        offset[0] += weight * step[0];
        offset[1] += weight * step[1];
        out.point.inverse_depth += weight * inverse_depth;
        mean_square += weight * square(inverse_depth);
        out.relief += weight * s->landmarks[all->at[i].landmark].relief;
    }
    /* Each generation of borrowed depths is smoother than the last, but the scene is not. */
    const double spread = sqrt(fmax(mean_square / square(out.point.inverse_depth) - 1, 0));
    out.relief = fmax(fmax(out.relief, spread), MIN_RELIEF);
    for (int i = 0; i < all->count; i++) {
        out.weights[i] += dense_dot(all->at[i].by_slope, offset, 2);
    }
    return out;
}

/* Whether the track stays where a point at that depth would, up to a constant offset. */
static bool explains(const observation_list *list, anchored_point point, double sigma_px) {
    double sum[2] = {0, 0};
    double cost = 0;
    for (int k = 0; k < list->count; k++) {
        reprojection view;
        if (!landmark_reproject(point, list->poses[list->count - 1], list->poses[k],
                                list->observations[k], sigma_px, &view)) {
            return false;
        }
        sum[0] += view.residual[0];
        sum[1] += view.residual[1];
        cost += dense_dot(view.residual, view.residual, 2);
    }
    return cost - dense_dot(sum, sum, 2) / list->count <= chi_square_limit(2 * list->count - 2);
}

/* The bearing comes from the newest observation, and so depends on the calibration. */
static bool add_landmark(vio_state *s, const lenders *all, loan lent, const observation *seen,
                         int track_index, double sigma_px) {
    const window_pose *pose = &s->poses[s->newest];
    reprojection view;
    double by_calibration[LANDMARK_SIZE][CALIBRATION_SIZE];
    if (!landmark_reproject(lent.point, pose, pose, seen, sigma_px, &view)) {
        return false;
    }
    landmark_reproject_jacobian(lent.point, pose, pose, seen, sigma_px, by_calibration);
    const double *u = view.rows[0].landmark;
    const double *v = view.rows[1].landmark;
    const double det = u[0] * v[1] - u[1] * v[0];
    const double gain[2][2] = {{v[1] / det, -u[1] / det}, {-v[0] / det, u[0] / det}};
    lent.point.x += dense_dot(gain[0], view.residual, 2);
    lent.point.y += dense_dot(gain[1], view.residual, 2);

    measurement m;
    measurement_begin(&m, LANDMARK_SIZE);
    mat3 noise = {0};
    for (int row = 0; row < 2; row++) {
        double h[CALIBRATION_SIZE];
        for (int j = 0; j < CALIBRATION_SIZE; j++) {
            h[j] = -gain[row][0] * by_calibration[0][j] - gain[row][1] * by_calibration[1][j];
        }
        measurement_add(&m, row, calibration_index(s), s->calibration_size, h);
        noise.m[row][0] = dense_dot(gain[row], gain[0], 2);
        noise.m[row][1] = dense_dot(gain[row], gain[1], 2);
    }
    noise.m[2][2] = square(lent.relief * lent.point.inverse_depth);
    for (int i = 0; i < all->count; i++) {
        const landmark *l = &s->landmarks[all->at[i].landmark];
        landmark_reanchor_jacobian(l->point, &s->poses[l->anchor], pose, by_calibration);
        persistent_add_row(&m, 2, s, all->at[i].landmark, s->newest, &all->at[i].depth,
                           by_calibration[2], lent.weights[i]);
    }
    const int added = s->landmark_count++;
    s->landmarks[added] = (landmark){
        .point = lent.point, .anchor = s->newest, .track = track_index, .relief = lent.relief};
    state_define(s, landmark_index(s, added), &m, &noise.m[0][0]);
    return true;
}

/* Lowers each candidate's merit to its distance from a ray. */
static void keep_away(const vio_state *s, const track_store *store, candidate *candidates,
                      int count, const tango_vec3 *rays, int ray_count) {
    for (int i = 0; i < count; i++) {
        const observation *seen = &store->tracks[candidates[i].track].observations[s->newest];
        const tango_vec3 ray = unit_ray(seen->x, seen->y);
        for (int k = 0; k < ray_count && candidates[i].merit > 0; k++) {
            const double distance = 1 - vec3_dot(ray, rays[k]);
            candidates[i].merit = distance < candidates[i].merit ? distance : candidates[i].merit;
        }
    }
}

void borrowed_depth_fill(vio_state *s, track_store *store, candidate *candidates, int count,
                         int target, double sigma_px) {
    lenders all;
    if (s->landmark_count >= target || count == 0 || !find_lenders(s, &all)) {
        return;
    }
    for (int i = 0; i < count; i++) {
        const track *t = &store->tracks[candidates[i].track];
        candidates[i].merit = !t->persistent && (t->unused & clone_bit(s->newest)) ? INFINITY : 0;
    }
    tango_vec3 rays[MAX_LENDERS];
    for (int i = 0; i < all.count; i++) {
        rays[i] = all.at[i].ray;
    }
    keep_away(s, store, candidates, count, rays, all.count);
    const double baseline_m =
        vec3_distance(s->poses[s->newest].p_camera_m, s->poses[state_window_start(s)].p_camera_m);
    for (int tries = 0; tries < MAX_TRIES && s->landmark_count < target; tries++) {
        candidate *best = candidates;
        for (candidate *c = candidates; c < candidates + count; c++) {
            best = c->merit > best->merit ? c : best;
        }
        if (best->merit <= 0) {
            return;
        }
        best->merit = 0;
        track *t = &store->tracks[best->track];
        observation_list list;
        track_list_unused(t, s, &list);
        const observation *seen = &t->observations[s->newest];
        const loan lent = borrow(s, &all, seen);
        if (lent.point.inverse_depth > 0 && lent.relief <= MAX_RELIEF &&
            baseline_m * lent.point.inverse_depth <= MAX_BASELINE &&
            explains(&list, lent.point, sigma_px) &&
            add_landmark(s, &all, lent, seen, best->track, sigma_px)) {
            t->persistent = true;
            t->unused = 0;
            rays[0] = unit_ray(seen->x, seen->y);
            keep_away(s, store, candidates, count, rays, 1);
        }
    }
}
