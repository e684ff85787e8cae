#include "estimator/filter/triangulate.h"

#include "math/dense.h"
#include "math/ray_intersection.h"

enum { MAX_REFINEMENTS = 8 };
static const double MIN_RANGE_M = 0.02;
static const double SETTLED_COST = 1e-3; /* a step that gains less is not taken */

static triangulation_status intersect(const observation_list *list, double max_condition,
                                      triangulation *out) {
    const window_pose *anchor = list->poses[list->count - 1];
    ray_intersection rays = {0};
    for (int k = 0; k < list->count; k++) {
        ray_intersection_add(&rays, vec3_sub(list->poses[k]->p_camera_m, anchor->p_camera_m),
                             vec3_unit(observation_ray(list->observations[k], list->poses[k])));
    }
    out->condition = ray_intersection_condition(&rays);
    if (!(out->condition <= max_condition)) {
        return TRIANGULATION_ILL_CONDITIONED;
    }
    const tango_vec3 p =
        mat3_apply_transposed(anchor->r_world_camera, ray_intersection_point(&rays));
    if (!(p.z > 0 && vec3_norm(p) > MIN_RANGE_M)) {
        return TRIANGULATION_BEHIND;
    }
    out->point = (anchored_point){p.x / p.z, p.y / p.z, 1 / p.z};
    return TRIANGULATED;
}

/* Fills in `out` for its point, and gives the gradient of the cost. */
static bool linearise(const observation_list *list, double sigma_px, triangulation *out,
                      double gradient[3]) {
    out->root = (mat3){0};
    out->cost = 0;
    out->sigma_px = sigma_px;
    for (int k = 0; k < list->count; k++) {
        reprojection *view = &out->views[k];
        if (!landmark_reproject(out->point, list->poses[list->count - 1], list->poses[k],
                                list->observations[k], sigma_px, view)) {
            return false;
        }
        for (int axis = 0; axis < 2; axis++) {
            const double *h = view->rows[axis].landmark;
            out->cost += square(view->residual[axis]);
            for (int i = 0; i < 3; i++) {
                gradient[i] += h[i] * view->residual[axis];
            }
            dense_add_outer(&out->root.m[0][0], 3, 3, h);
        }
    }
    return true;
}

bool triangulate_refine(const observation_list *list, double sigma_px, triangulation *fit) {
    double *root = &fit->root.m[0][0];
    for (int round = 0; round < MAX_REFINEMENTS; round++) {
        double step[3] = {0};
        if (!linearise(list, sigma_px, fit, step) || !cholesky_factor(root, 3, 3)) {
            return false;
        }
        cholesky_solve_lower(root, 3, 3, step);
        if (dense_dot(step, step, 3) < SETTLED_COST * (1 + 0.1 * fit->cost)) {
            return true;
        }
        cholesky_solve_upper(root, 3, 3, step);
        fit->point.x += step[0];
        fit->point.y += step[1];
        fit->point.inverse_depth += step[2];
    }
    return false;
}

static triangulation_status check_range(const observation_list *list,
                                        const estimator_config *config, triangulation *fit) {
    const window_pose *anchor = list->poses[list->count - 1];
    const tango_vec3 offset = vec3_sub(landmark_in_world(fit->point, anchor), anchor->p_camera_m);
    const double range_m = vec3_norm(offset);
    if (config->max_range_m > 0 && range_m > config->max_range_m) {
        return TRIANGULATION_TOO_FAR;
    }
    if (range_m < MIN_RANGE_M) {
        return TRIANGULATION_BEHIND;
    }
    double widest = 0;
    for (int k = 0; k < list->count; k++) {
        const tango_vec3 across =
            vec3_cross(offset, vec3_sub(list->poses[k]->p_camera_m, anchor->p_camera_m));
        widest = fmax(widest, vec3_dot(across, across));
    }
    fit->range_over_baseline = square(range_m) / sqrt(widest);
    return fit->range_over_baseline <= config->max_range_over_baseline
               ? TRIANGULATED
               : TRIANGULATION_SHORT_BASELINE;
}

triangulation_status triangulate(const observation_list *list, const estimator_config *config,
                                 double sigma_px, triangulation *out) {
    const triangulation_status status = intersect(list, config->max_condition, out);
    if (status != TRIANGULATED) {
        return status;
    }
    if (!triangulate_refine(list, sigma_px, out)) {
        return TRIANGULATION_ILL_CONDITIONED;
    }
    return out->point.inverse_depth > 0 ? check_range(list, config, out) : TRIANGULATION_BEHIND;
}

void triangulation_add_calibration(const observation_list *list, const vio_state *s,
                                   triangulation *fit) {
    for (int k = 0; s->calibration_size > 0 && k < list->count; k++) {
        landmark_reproject_jacobian(fit->point, list->poses[list->count - 1], list->poses[k],
                                    list->observations[k], fit->sigma_px, fit->jacobian[k]);
    }
}

int triangulation_outlier(const observation_list *list, const triangulation *fit) {
    int worst = -1;
    double largest = fmax(OUTLIER_COST, fit->cost / (MAX_OUTLIERS + 1));
    for (int k = 0; k < list->count && list->count > MIN_OBSERVATIONS; k++) {
        const double cost = dense_dot(fit->views[k].residual, fit->views[k].residual, 2);
        if (cost > largest) {
            largest = cost;
            worst = k;
        }
    }
    return worst;
}
