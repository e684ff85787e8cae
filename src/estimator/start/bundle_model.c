#include "estimator/start/bundle_model.h"

#include <cblas.h>
#include <string.h>

#include "math/dense.h"

enum { UNKNOWNS = BUNDLE_UNKNOWNS };

/* Adds the IMU's noise of the two intervals round frame k, to a state and to its derivatives. */
static void kick(const bundle *b, int k, const bundle_motion *m, nav_state *state,
                 double jacobian[NAV_SIZE][UNKNOWNS]) {
    const double root_s = sqrt(b->times_s[k + 1] - b->times_s[k - 1]);
    double error[NAV_SIZE] = {0};
    for (int i = 0; i < KICK_SIZE; i++) {
        const int row = i < 3 ? NAV_ROTATION + i : NAV_VELOCITY + i - 3;
        const int index = k / 2 * KICK_SIZE + i;
        const double sigma =
            root_s * (i < 3 ? b->problem.noise.gyro_noise : b->problem.noise.accel_noise);
        jacobian[row][NAV_SIZE + index] = sigma;
        error[row] = sigma * m->kicks[index];
    }
    nav_state_correct(state, error);
}

void bundle_place_poses(bundle *b, const bundle_motion *m) {
    nav_state state = m->first;
    double jacobian[NAV_SIZE][UNKNOWNS] = {{0}};
    for (int i = 0; i < NAV_SIZE; i++) {
        jacobian[i][i] = 1;
    }
    for (int k = 0; k < BUNDLE_FRAMES; k++) {
        propagation r;
        propagation_begin(&r, &state);
        imu_queue_propagate(b->problem.imu, b->times_s[k], NULL, &r);
        state = r.state;
        double carried[NAV_SIZE][UNKNOWNS];
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, NAV_SIZE, UNKNOWNS, NAV_SIZE, 1,
                    r.transition.m[0], NAV_SIZE, jacobian[0], UNKNOWNS, 0, carried[0], UNKNOWNS);
        memcpy(jacobian, carried, sizeof carried);
        memcpy(b->jacobian[k * POSE_SIZE], jacobian, POSE_SIZE * sizeof b->jacobian[0]);
        b->poses[k] = window_pose_at(state.q_world_body, state.p_world_m, &b->problem.camera);
        b->poses[k].t_s = b->times_s[k];
        if (k % 2 == 1) {
            kick(b, k, m, &state, jacobian);
        }
    }
}

anchored_point bundle_guess_point(const observation_list *list) {
    const int last = list->count - 1;
    const tango_vec3 oldest = observation_ray(list->observations[0], list->poses[0]);
    const tango_vec3 turn =
        vec3_cross(oldest, observation_ray(list->observations[last], list->poses[last]));
    const tango_vec3 baseline =
        vec3_cross(oldest, vec3_sub(list->poses[0]->p_camera_m, list->poses[last]->p_camera_m));
    const double squared = vec3_dot(baseline, baseline);
    return (anchored_point){list->observations[last]->x, list->observations[last]->y,
                            squared > 0 ? vec3_dot(turn, baseline) / squared : 0};
}

static void drop_observation(observation_list *list, int at) {
    list->count--;
    for (int k = at; k < list->count; k++) {
        list->clones[k] = list->clones[k + 1];
        list->poses[k] = list->poses[k + 1];
        list->observations[k] = list->observations[k + 1];
    }
}

/* Takes the outliers out of the list. */
static bool fit_point(observation_list *list, double sigma_px, triangulation *fit) {
    for (int dropped = 0;; dropped++) {
        fit->point = bundle_guess_point(list);
        if (!triangulate_refine(list, sigma_px, fit)) {
            return false;
        }
        const int outlier = triangulation_outlier(list, fit);
        if (outlier < 0 || dropped == MAX_OUTLIERS) {
            return true;
        }
        drop_observation(list, outlier);
    }
}

/* Scales those parts of a fit that constraint_add reads. */
static void weigh(triangulation *fit, int count, double weight) {
    for (int row = 0; row < 2 * count; row++) {
        landmark_row *h = &fit->views[row / 2].rows[row % 2];
        fit->views[row / 2].residual[row % 2] *= weight;
        for (int i = 0; i < POSE_SIZE; i++) {
            h->observer[i] *= weight;
        }
        vec3_store(vec3_scale(vec3_at(h->landmark), weight), h->landmark);
    }
    for (int i = 0; i < LANDMARK_SIZE; i++) {
        vec3_store(vec3_scale(vec3_at(fit->root.m[i]), weight), fit->root.m[i]);
    }
}

/* Cauchy's loss on each whole track, so that a wrong one pulls little. */
static void add_point(bundle *b, const observation_list *whole, bundle_trial *t) {
    const double degrees = 2 * whole->count - LANDMARK_SIZE;
    observation_list list = *whole;
    triangulation fit;
    if (!fit_point(&list, b->sigma_px, &fit)) {
        t->cost += degrees * log(1e4);
        return;
    }
    const double excess = 1 + fit.cost / degrees;
    t->cost += degrees * log(excess + (whole->count - list.count) * OUTLIER_COST / degrees);
    const double depth_sigmas = fit.point.inverse_depth * fit.root.m[2][2];
    t->behind += depth_sigmas < -1;
    if (fit.cost * square(b->sigma_px / b->problem.sigma_px) < 3 * degrees && depth_sigmas > -1) {
        t->fitting++;
        t->squares += fit.cost;
        t->degrees += 2 * list.count - LANDMARK_SIZE;
    }
    weigh(&fit, list.count, 1 / sqrt(excess));
    constraint_add(&b->sum, &list, &fit);
}

/* The derivatives of the logarithm of the path's size. */
static void find_growth(const bundle *b, double growth[UNKNOWNS]) {
    double size = 0;
    for (int k = 1; k < BUNDLE_FRAMES; k++) {
        const tango_vec3 p = vec3_sub(b->poses[k].p_world_m, b->poses[0].p_world_m);
        const double(*position)[UNKNOWNS] = &b->jacobian[k * POSE_SIZE + NAV_POSITION];
        size += vec3_dot(p, p);
        for (int i = 0; i < UNKNOWNS; i++) {
            const double moved = vec3_dot(p, vec3(position[0][i], position[1][i], position[2][i]));
            growth[i] += i >= NAV_POSITION && i < NAV_VELOCITY ? 0 : moved;
        }
    }
    for (int i = 0; i < UNKNOWNS; i++) {
        growth[i] /= size;
    }
}

void bundle_evaluate(bundle *b, const bundle_motion *m, bundle_trial *t) {
    *t = (bundle_trial){.at = *m};
    bundle_place_poses(b, m);
    find_growth(b, t->growth);
    for (int i = 0; i < b->point_count; i++) {
        add_point(b, &b->points[i].list, t);
    }
    constraint_project(&b->sum, &b->jacobian[0][0], UNKNOWNS, &t->information[0][0], t->descent);
    double to_prior[NAV_SIZE];
    nav_state_error(&m->first, &b->prior, to_prior);
    for (int i = 0; i < NAV_SIZE; i++) {
        const double pull = dense_dot(b->prior_information.m[i], to_prior, NAV_SIZE);
        t->descent[i] += pull;
        t->cost += pull * to_prior[i];
        for (int j = 0; j < NAV_SIZE; j++) {
            t->information[i][j] += b->prior_information.m[i][j];
        }
    }
    for (int i = NAV_SIZE; i < UNKNOWNS; i++) {
        t->descent[i] -= m->kicks[i - NAV_SIZE];
        t->cost += square(m->kicks[i - NAV_SIZE]);
        t->information[i][i] += 1;
    }
}
