#include "estimator/start/bundle.h"

#include <string.h>

#include "math/dense.h"

enum {
    MIN_POINTS = 20,

    MAX_TRIALS = 30,
    POSES_SIZE = BUNDLE_FRAMES * POSE_SIZE
};
static const double MIN_FITTING_FRACTION = 0.7;

/* The cost at a state, and its quadratic model. */
typedef struct {
    nav_state state;
    double cost;
    int fitting; /* points in front of the camera, with residuals that noise explains */
    nav_matrix information;
    double descent[NAV_SIZE];
} trial;

bool bundle_init(bundle *b, const camera_model *camera, const imu_queue *imu) {
    b->camera = camera;
    b->imu = imu;
    return constraint_init(&b->sum, BUNDLE_FRAMES, BUNDLE_POINTS);
}

void bundle_free(bundle *b) { constraint_free(&b->sum); }

static void follow(bundle *b, const past_frame *const *frames, int first, uint64_t id,
                   bundle_point *point) {
    observation_list *list = &point->list;
    list->count = 0;
    for (int k = first; k < BUNDLE_FRAMES; k++) {
        const track_point *seen = past_frame_find(frames[k], id);
        if (!seen || !observation_from_pixel(b->camera, seen->at, &point->observations[k])) {
            return;
        }
        list->clones[list->count] = k;
        list->poses[list->count] = &b->poses[k];
        list->observations[list->count++] = &point->observations[k];
    }
}

/* Evenly spaced frames, and the tracks that are longest in them. */
static void gather(bundle *b, const history *past) {
    const past_frame *frames[BUNDLE_FRAMES];
    for (int k = 0; k < BUNDLE_FRAMES; k++) {
        frames[k] = history_at(past, k * (past->count - 1) / (BUNDLE_FRAMES - 1));
        b->times_s[k] = frames[k]->t_s;
    }
    b->point_count = 0;
    for (int length = BUNDLE_FRAMES; length >= MIN_OBSERVATIONS; length--) {
        for (int k = 0; k + length <= BUNDLE_FRAMES; k++) {
            for (size_t i = 0; i < frames[k]->count && b->point_count < BUNDLE_POINTS; i++) {
                const uint64_t id = frames[k]->points[i].id;
                if (k == 0 || !past_frame_find(frames[k - 1], id)) {
                    follow(b, frames, k, id, &b->points[b->point_count]);
                    b->point_count += b->points[b->point_count].list.count == length;
                }
            }
        }
    }
}

static void propagate_poses(bundle *b, const nav_state *first) {
    propagation r;
    propagation_begin(&r, first);
    for (int k = 0; k < BUNDLE_FRAMES; k++) {
        imu_queue_propagate(b->imu, b->times_s[k], NULL, &r);
        b->poses[k] = window_pose_at(r.state.q_world_body, r.state.p_world_m, b->camera);
        memcpy(b->slopes[k * POSE_SIZE], r.transition.m, POSE_SIZE * sizeof b->slopes[0]);
    }
}

/* Least squares of the distances between a point and its rays, in the unknowns: the point, then a
 * change of velocity and a constant acceleration. The point is then eliminated. */
static void add_ray_distances(const bundle *b, const observation_list *list, double sum[7][7]) {
    double gram[10][10] = {0};
    for (int k = 0; k < list->count; k++) {
        const window_pose *pose = list->poses[k];
        const double t = b->times_s[list->clones[k]] - b->times_s[0];
        const mat3 across = mat3_skew(vec3_unit(observation_ray(list->observations[k], pose)));
        for (int axis = 0; axis < 3; axis++) {
            double row[10] = {[9] = vec3_dot(vec3_at(across.m[axis]), pose->p_camera_m)};
            for (int i = 0; i < 3; i++) {
                row[i] = across.m[axis][i];
                row[3 + i] = -t * row[i];
                row[6 + i] = -t * t / 2 * row[i];
            }
            dense_add_outer(&gram[0][0], 10, 10, row);
        }
    }
    if (!dense_cholesky(&gram[0][0], 3, 10)) {
        return;
    }
    for (int i = 3; i < 10; i++) {
        dense_solve_lower(&gram[0][0], 3, 10, gram[i]);
        for (int j = 3; j <= i; j++) {
            sum[i - 3][j - 3] += gram[i][j] - dense_dot(gram[i], gram[j], 3);
        }
    }
}

/* The acceleration that the tracks ask for is the error of gravity's direction. */
static bool seed(bundle *b, nav_state *state) {
    propagate_poses(b, state);
    double sum[7][7] = {0};
    for (int i = 0; i < b->point_count; i++) {
        add_ray_distances(b, &b->points[i].list, sum);
    }
    if (!dense_cholesky(&sum[0][0], 6, 7)) {
        return false;
    }
    dense_solve_lower(&sum[0][0], 6, 7, sum[6]);
    dense_solve_upper(&sum[0][0], 6, 7, sum[6]);
    const tango_quat level =
        quat_levelling(vec3_sub(vec3(0, 0, GRAVITY_MPS2), vec3_at(sum[6] + 3)));
    state->q_world_body = quat_mul(level, state->q_world_body);
    state->v_world_mps = quat_rotate(level, vec3_add(state->v_world_mps, vec3_at(sum[6])));
    return true;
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
        const observation *last = list->observations[list->count - 1];
        fit->point = (anchored_point){last->x, last->y, 0};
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

/* Cauchy's loss on each whole track, so that a wrong one pulls little. */
static void add_point(bundle *b, const observation_list *whole, trial *t) {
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
    t->fitting += excess < 4 && depth_sigmas > -1;
    if (triangulate_refine(&list, b->sigma_px * sqrt(excess), &fit)) {
        constraint_add(&b->sum, &list, &fit);
    }
}

static void evaluate(bundle *b, const nav_state *state, trial *t) {
    *t = (trial){.state = *state};
    propagate_poses(b, state);
    for (int i = 0; i < b->point_count; i++) {
        add_point(b, &b->points[i].list, t);
    }
    constraint_project(&b->sum, &b->slopes[0][0], NAV_SIZE, &t->information.m[0][0], t->descent);
    double to_prior[NAV_SIZE];
    nav_state_error(state, &b->prior, to_prior);
    for (int i = 0; i < NAV_SIZE; i++) {
        const double pull = dense_dot(b->prior_information.m[i], to_prior, NAV_SIZE);
        t->descent[i] += pull;
        t->cost += pull * to_prior[i];
        for (int j = 0; j < NAV_SIZE; j++) {
            t->information.m[i][j] += b->prior_information.m[i][j];
        }
    }
}

/* Levenberg-Marquardt. */
static void adjust(bundle *b, const nav_state *from, trial *best) {
    evaluate(b, from, best);
    double damping = 1e-5;
    for (int round = 0; round < MAX_TRIALS; round++) {
        nav_matrix root = best->information;
        double step[NAV_SIZE];
        for (int i = 0; i < NAV_SIZE; i++) {
            root.m[i][i] *= 1 + damping;
            step[i] = best->descent[i];
        }
        if (!dense_cholesky(&root.m[0][0], NAV_SIZE, NAV_SIZE)) {
            return;
        }
        dense_solve_lower(&root.m[0][0], NAV_SIZE, NAV_SIZE, step);
        if (dense_dot(step, step, NAV_SIZE) < 0.01) {
            return;
        }
        dense_solve_upper(&root.m[0][0], NAV_SIZE, NAV_SIZE, step);
        nav_state moved = best->state;
        nav_state_correct(&moved, step);
        trial next;
        evaluate(b, &moved, &next);
        damping *= next.cost < best->cost ? 0.1 : 20;
        if (next.cost < best->cost) {
            *best = next;
        }
    }
}

static bool invert(nav_matrix a, nav_matrix *inverse) {
    if (!dense_cholesky(&a.m[0][0], NAV_SIZE, NAV_SIZE)) {
        return false;
    }
    *inverse = (nav_matrix){0};
    for (int i = 0; i < NAV_SIZE; i++) {
        inverse->m[i][i] = 1;
        dense_solve_lower(&a.m[0][0], NAV_SIZE, NAV_SIZE, inverse->m[i]);
        dense_solve_upper(&a.m[0][0], NAV_SIZE, NAV_SIZE, inverse->m[i]);
    }
    return true;
}

/* The relative uncertainty of the size of the path. */
static double scale_sigma(const bundle *b, const nav_matrix *covariance) {
    double slope[NAV_SIZE] = {0};
    double size = 0;
    for (int k = 1; k < BUNDLE_FRAMES; k++) {
        const tango_vec3 p = vec3_sub(b->poses[k].p_world_m, b->poses[0].p_world_m);
        const double(*position)[NAV_SIZE] = &b->slopes[k * POSE_SIZE + NAV_POSITION];
        size += vec3_dot(p, p);
        for (int i = 0; i < NAV_SIZE; i++) {
            const double moved = vec3_dot(p, vec3(position[0][i], position[1][i], position[2][i]));
            slope[i] += i >= NAV_POSITION && i < NAV_VELOCITY ? 0 : moved;
        }
    }
    double variance = 0;
    for (int i = 0; i < NAV_SIZE; i++) {
        variance += slope[i] * dense_dot(covariance->m[i], slope, NAV_SIZE);
    }
    return sqrt(variance) / size;
}

static bool is_acceptable(bundle *b, const trial *t, double max_scale_sigma, nav_belief *found) {
    found->state = t->state;
    propagate_poses(b, &t->state);
    return t->fitting >= MIN_FITTING_FRACTION * b->point_count &&
           invert(t->information, &found->covariance) &&
           scale_sigma(b, &found->covariance) <= max_scale_sigma;
}

bool bundle_solve(bundle *b, const history *past, double sigma_px, double max_scale_sigma,
                  nav_belief *belief) {
    if (past->count < BUNDLE_FRAMES || !invert(belief->covariance, &b->prior_information)) {
        return false;
    }
    b->sigma_px = sigma_px;
    b->prior = belief->state;
    gather(b, past);
    nav_state seeded = b->prior;
    if (b->point_count < MIN_POINTS || !seed(b, &seeded)) {
        return false;
    }
    trial best;
    adjust(b, &seeded, &best);
    if (is_acceptable(b, &best, max_scale_sigma, belief)) {
        return true;
    }
    /* The linear solution shrinks a path that has little parallax, and then the prior is nearer. */
    if (vec3_norm(b->prior.v_world_mps) == 0) {
        return false;
    }
    adjust(b, &b->prior, &best);
    return is_acceptable(b, &best, max_scale_sigma, belief);
}
