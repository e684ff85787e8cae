#include "estimator/start/bundle.h"

#include <cblas.h>
#include <string.h>

#include "math/cholesky.h"
#include "math/dense.h"

enum {
    MIN_POINTS = 20,
    SEED_ROUNDS = 2,
    MAX_PASSES = 2,
    MAX_ROUNDS = 12,
    UNKNOWNS = BUNDLE_UNKNOWNS
};
static const double MIN_FITTING_FRACTION = 0.6;
/* The pixel noise is taken as this many times the residuals, since errors of tracks persist. */
static const double NOISE_MARGIN = 1.3;
/* A step that would lower the cost by less is not taken. */
static const double SETTLED_COST = 0.1;
static const double MIN_SIGMA_PX = 0.25;
static const double MAX_SPEED_SIGMA_MPS = 4;
/* Where the IMU and the camera disagree, as over a bump, a tiny path fits least badly and seems
 * certain. So the scale's sigma grows by this many times the share of tracks that do not fit. */
static const double MISFIT_DOUBT = 8;
/* Of a straight path that seeds the adjustment. From above, the speed is found in a few steps. */
static const double FAST_MPS = 30;
/* That seed must cost less than this share of the other. Where neither fits, it is the worse. */
static const double STEADY_COST_SHARE = 0.8;
/* What is left of a step that has raised the cost. */
static const double BACKTRACK_SHARE = 0.4;
static const double MAX_GROWTH = 0.5; /* so that one step at most doubles the path */

typedef bundle_motion motion;
typedef bundle_trial trial;

bool bundle_init(bundle *b) { return constraint_init(&b->sum, BUNDLE_FRAMES, BUNDLE_POINTS); }

void bundle_free(bundle *b) { constraint_free(&b->sum); }

static void follow(bundle *b, const past_frame *const *frames, int first, uint64_t id,
                   bundle_point *point) {
    observation_list *list = &point->list;
    list->count = 0;
    for (int k = first; k < BUNDLE_FRAMES; k++) {
        const track_point *seen = past_frame_find(frames[k], id);
        if (!seen ||
            !observation_from_pixel(&b->problem.camera, seen->at, &point->observations[k])) {
            return;
        }
        list->clones[list->count] = k;
        list->poses[list->count] = &b->poses[k];
        list->observations[list->count++] = &point->observations[k];
    }
}

/* Evenly spaced frames, and the tracks that are longest in them. */
static void gather(bundle *b, const history *past, int first) {
    const int steps = past->count - 1 - first;
    const past_frame *frames[BUNDLE_FRAMES];
    for (int k = 0; k < BUNDLE_FRAMES; k++) {
        frames[k] = history_at(past, first + k * steps / (BUNDLE_FRAMES - 1));
        b->times_s[k] = frames[k]->t_s;
    }
    b->point_count = 0;
    for (int length = BUNDLE_FRAMES; length >= MIN_OBSERVATIONS; length--) {
        for (int k = 0; k + length <= BUNDLE_FRAMES; k++) {
            for (size_t i = 0; i < frames[k]->count && b->point_count < BUNDLE_POINTS; i++) {
                const uint64_t id = frames[k]->points[i].id;
                if (k == 0 || !past_frame_find(frames[k - 1], id)) {
                    bundle_point *point = &b->points[b->point_count];
                    follow(b, frames, k, id, point);
                    b->point_count += point->list.count == length;
                }
            }
        }
    }
}

/* Adds the IMU's noise of the two intervals round frame k, to a state and to its derivatives. */
static void kick(const bundle *b, int k, const motion *m, nav_state *state,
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

static void propagate_poses(bundle *b, const motion *m) {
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

/* Least squares of the distances between a point and its rays, in the unknowns: the point, then a
 * change of velocity and a constant acceleration. The point is then eliminated. */
static void add_to_linear(double sum[7][7], const observation_list *list, double first_s) {
    double gram[10][10] = {0};
    for (int k = 0; k < list->count; k++) {
        const window_pose *pose = list->poses[k];
        const double t = pose->t_s - first_s;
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
    if (!cholesky_factor(&gram[0][0], 3, 10)) {
        return;
    }
    for (int i = 3; i < 10; i++) {
        cholesky_solve_lower(&gram[0][0], 3, 10, gram[i]);
        for (int j = 3; j <= i; j++) {
            sum[i - 3][j - 3] += gram[i][j] - dense_dot(gram[i], gram[j], 3);
        }
    }
}

/* The inverse depth that brings the point nearest to its oldest ray. From infinity, Gauss-Newton
 * would overshoot a point whose range has changed much. */
static anchored_point first_guess(const observation_list *list) {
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

/* The direction along which a steady velocity parts the rays least, by inverse iteration. */
static tango_vec3 steady_direction(const double *root, int stride) {
    double along[3] = {1, 0.7, 0.5};
    for (int i = 0; i < 8; i++) {
        cholesky_solve(root, 3, stride, along);
        vec3_store(vec3_unit(vec3_at(along)), along);
    }
    return vec3_at(along);
}

/* The opposite path fits as well, with every point behind the camera. */
static void face_points(bundle *b, motion *m) {
    propagate_poses(b, m);
    int behind = 0;
    for (int i = 0; i < b->point_count; i++) {
        behind += first_guess(&b->points[i].list).inverse_depth < 0;
    }
    m->first.v_world_mps = vec3_scale(m->first.v_world_mps, 2 * behind > b->point_count ? -1 : 1);
}

/* Makes two seeds from the prior and a bias of the gyro, which it takes as right. b->next is a
 * linear solution for the velocity and gravity that make the tracks' rays meet; the acceleration
 * that the tracks ask for is the error of gravity's direction. But rays also meet on a path that
 * has shrunk to nothing, and at a nearly steady velocity that one wins. So b->steady keeps the
 * prior's velocity, or a high one if the prior has none. */
static bool seed(bundle *b, tango_vec3 gyro_bias_radps) {
    b->stage = BUNDLE_LINEAR;
    b->round = 0;
    b->passes++;
    b->steady = (motion){.first = b->prior};
    b->steady.first.gyro_bias_radps = gyro_bias_radps;
    b->next = b->steady;
    motion *m = &b->next;
    propagate_poses(b, m);
    double sum[7][7] = {0};
    for (int i = 0; i < b->point_count; i++) {
        add_to_linear(sum, &b->points[i].list, b->times_s[0]);
    }
    if (!cholesky_factor(&sum[0][0], 6, 7)) {
        return false;
    }
    if (vec3_norm(b->prior.v_world_mps) == 0) {
        b->steady.first.v_world_mps = vec3_scale(steady_direction(&sum[0][0], 7), FAST_MPS);
        face_points(b, &b->steady);
    }
    cholesky_solve(&sum[0][0], 6, 7, sum[6]);
    const tango_quat level =
        quat_levelling(vec3_sub(vec3(0, 0, GRAVITY_MPS2), vec3_at(sum[6] + 3)));
    m->first.q_world_body = quat_mul(level, m->first.q_world_body);
    m->first.v_world_mps = quat_rotate(level, vec3_add(m->first.v_world_mps, vec3_at(sum[6])));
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
        fit->point = first_guess(list);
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

static void evaluate(bundle *b, const motion *m, trial *t) {
    *t = (trial){.at = *m};
    propagate_poses(b, m);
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

static void begin_stage(bundle *b, bundle_stage stage, motion from) {
    b->stage = stage;
    b->next = from;
    b->round = 0;
}

/* The tracks see what the IMU adds only in proportion to the path, so they are linear in the
 * inverse of its size. A step that would grow the path by a share e therefore divides it by 1 - e.
 * That changes all parts of the step but those that turn the camera from frame to frame. */
static void follow_inverse_size(const double growth[UNKNOWNS], double step[UNKNOWNS]) {
    const double gain = 1 / (1 - fmin(dense_dot(growth, step, UNKNOWNS), MAX_GROWTH));
    for (int i = 0; i < UNKNOWNS; i++) {
        const bool turns = i < NAV_SIZE ? i >= NAV_GYRO_BIAS && i < NAV_ACCEL_BIAS
                                        : (i - NAV_SIZE) % KICK_SIZE < 3;
        step[i] *= turns ? 1 : gain;
    }
}

/* Tilt and speed trade against each other, so a step may tilt the world far. The velocity turns
 * with it, and the tilt is summed from the prior's, or their products would pass for misfit. */
static motion stepped(const bundle *b, const motion *from, const double step[UNKNOWNS]) {
    motion to = *from;
    nav_state *x = &to.first;
    nav_state_correct(x, step);
    double so_far[NAV_SIZE];
    nav_state_error(&b->prior, &from->first, so_far);
    const tango_vec3 turn_rad = vec3_at(step + NAV_ROTATION);
    const tango_vec3 v_body_mps =
        quat_unrotate(from->first.q_world_body,
                      vec3_sub(x->v_world_mps, vec3_cross(turn_rad, from->first.v_world_mps)));
    x->q_world_body = quat_unit(quat_mul(
        quat_exp(vec3_add(vec3_at(so_far + NAV_ROTATION), turn_rad)), b->prior.q_world_body));
    x->v_world_mps = quat_rotate(x->q_world_body, v_body_mps);
    for (int i = NAV_SIZE; i < UNKNOWNS; i++) {
        to.kicks[i - NAV_SIZE] += step[i];
    }
    return to;
}

/* A round of Gauss-Newton with backtracking: tries b->next, and chooses the one after. False
 * once settled. */
static bool adjust(bundle *b) {
    trial t;
    evaluate(b, &b->next, &t);
    const bool better = b->round++ == 0 || t.cost < b->best.cost;
    b->share = b->round == 1 ? 1 : fmin(b->share * (better ? 2 : BACKTRACK_SHARE), 1);
    if (better) {
        b->best = t;
    }
    t = b->best;
    double *root = &t.information[0][0];
    double *step = t.descent;
    if (b->round > MAX_ROUNDS || !dense_cholesky(root, UNKNOWNS, UNKNOWNS)) {
        return false;
    }
    for (int i = 0; i < UNKNOWNS; i++) {
        step[i] *= b->share;
    }
    cholesky_solve_lower(root, UNKNOWNS, UNKNOWNS, step);
    if (dense_dot(step, step, UNKNOWNS) < SETTLED_COST) {
        return false;
    }
    cholesky_solve_upper(root, UNKNOWNS, UNKNOWNS, step);
    follow_inverse_size(t.growth, step);
    b->next = stepped(b, &b->best.at, step);
    return true;
}

/* The relative uncertainty of the size of the path, from the factor of the information. */
static double scale_sigma(const bundle *b, const double *root) {
    double gradient[UNKNOWNS];
    memcpy(gradient, b->best.growth, sizeof gradient);
    cholesky_solve_lower(root, UNKNOWNS, UNKNOWNS, gradient);
    return sqrt(dense_dot(gradient, gradient, UNKNOWNS));
}

static bool fits(const bundle *b, const trial *t) {
    return t->fitting >= MIN_FITTING_FRACTION * b->point_count;
}

/* A path can also seem certain by being absurdly large, so the speed has a limit of its own. */
static bool knows_scale(const bundle *b, const double *root) {
    const int last = BUNDLE_FRAMES - 1;
    const double speed_mps = vec3_distance(b->poses[last].p_world_m, b->poses[0].p_world_m) /
                             (b->times_s[last] - b->times_s[0]);
    const double unexplained = 1 - (double)b->best.fitting / b->point_count;
    const double sigma = (1 + MISFIT_DOUBT * unexplained) * scale_sigma(b, root);
    return sigma <= b->problem.max_scale_sigma && sigma * speed_mps <= MAX_SPEED_SIGMA_MPS;
}

/* Spoils the trial. */
static bool accept(bundle *b, trial *t, nav_belief *found) {
    double *root = &t->information[0][0];
    propagate_poses(b, &t->at);
    if (!cholesky_factor(root, UNKNOWNS, UNKNOWNS) || !knows_scale(b, root)) {
        return false;
    }
    found->state = t->at.first;
    for (int i = 0; i < NAV_SIZE; i++) {
        double column[UNKNOWNS] = {0};
        column[i] = 1;
        cholesky_solve(root, UNKNOWNS, UNKNOWNS, column);
        memcpy(found->covariance.m[i], column, sizeof found->covariance.m[i]);
    }
    return true;
}

/* Points behind the camera fit as well as any, so the cost alone would not tell against them. */
static double seed_cost(const bundle *b, const trial *t) {
    return t->cost * (1 + (double)t->behind / b->point_count);
}

/* Each seed has a few rounds, and the better one goes on. Until the gyro's bias is
 * roughly known, their costs say little. */
static void compare_seeds(bundle *b) {
    if (b->stage == BUNDLE_LINEAR) {
        b->linear = b->best;
        b->after_linear = b->next;
        begin_stage(b, BUNDLE_STEADY, b->steady);
        return;
    }
    if (STEADY_COST_SHARE * seed_cost(b, &b->linear) < seed_cost(b, &b->best)) {
        b->best = b->linear;
        b->next = b->after_linear;
    }
    b->stage = BUNDLE_SEEDED;
}

bundle_status bundle_try(bundle *b, nav_belief *found) {
    trial *best = &b->best;
    bool goes_on = adjust(b);
    if (b->stage < BUNDLE_SEEDED && (!goes_on || b->round == SEED_ROUNDS)) {
        compare_seeds(b);
        goes_on = true;
    }
    /* Such a path seldom finds its way back. */
    const bool is_behind =
        b->stage == BUNDLE_SEEDED && b->round > SEED_ROUNDS && 2 * best->behind > b->point_count;
    if (goes_on && !is_behind) {
        return BUNDLE_WORKING;
    }
    /* Even a wrong path shows the gyro's bias roughly, and that makes for better seeds. */
    if (!fits(b, best)) {
        return b->stage == BUNDLE_SEEDED && b->passes < MAX_PASSES &&
                       seed(b, best->at.first.gyro_bias_radps)
                   ? BUNDLE_WORKING
                   : BUNDLE_FAILED;
    }
    /* Far from the ground the parallax is small, and only tracks that prove better than was assumed
     * can show the scale. So the fit is repeated with the noise that its residuals show. */
    if (b->stage != BUNDLE_REWEIGHTED && !b->problem.fixed_sigma) {
        const double shown_px = NOISE_MARGIN * b->sigma_px * sqrt(best->squares / best->degrees);
        b->sigma_px = fmin(fmax(shown_px, MIN_SIGMA_PX), b->sigma_px);
        begin_stage(b, BUNDLE_REWEIGHTED, best->at);
        return BUNDLE_WORKING;
    }
    return accept(b, best, found) ? BUNDLE_SOLVED : BUNDLE_FAILED;
}

bool bundle_begin(bundle *b, const bundle_problem *problem, const history *past, int first,
                  const nav_belief *prior) {
    nav_matrix covariance = prior->covariance;
    if (past->count - first < BUNDLE_FRAMES ||
        !cholesky_invert(&covariance.m[0][0], NAV_SIZE, &b->prior_information.m[0][0])) {
        return false;
    }
    b->problem = *problem;
    b->prior = prior->state;
    b->sigma_px = problem->sigma_px;
    gather(b, past, first);
    b->passes = 0;
    return b->point_count >= MIN_POINTS && seed(b, b->prior.gyro_bias_radps);
}
