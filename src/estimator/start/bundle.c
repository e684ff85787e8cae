#include "estimator/start/bundle.h"

#include <string.h>

#include "math/cholesky.h"
#include "math/dense.h"

enum { MIN_POINTS = 20, MAX_ROUNDS = 12, UNKNOWNS = BUNDLE_UNKNOWNS };
static const double MIN_FITTING_FRACTION = 0.7;
/* The pixel noise is taken as this many times the residuals, since errors of tracks persist. */
static const double NOISE_MARGIN = 1.3;
/* A step that would lower the cost by less is not taken. */
static const double SETTLED_COST = 0.1;
static const double MIN_SIGMA_PX = 0.25;
static const double MAX_SPEED_SIGMA_MPS = 1.5;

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
                    follow(b, frames, k, id, &b->points[b->point_count]);
                    b->point_count += b->points[b->point_count].list.count == length;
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
        double carried[NAV_SIZE][UNKNOWNS] = {{0}};
        for (int i = 0; i < NAV_SIZE; i++) {
            for (int j = 0; j < NAV_SIZE; j++) {
                for (int column = 0; column < UNKNOWNS; column++) {
                    carried[i][column] += r.transition.m[i][j] * jacobian[j][column];
                }
            }
        }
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

/* A linear solution for the velocity and gravity that make the tracks' rays meet. It takes the
 * rotations as right. The acceleration that the tracks ask for is the error of gravity's direction.
 */
static bool seed(bundle *b, motion *m) {
    propagate_poses(b, m);
    double sum[7][7] = {0};
    for (int i = 0; i < b->point_count; i++) {
        add_to_linear(sum, &b->points[i].list, b->times_s[0]);
    }
    if (!cholesky_factor(&sum[0][0], 6, 7)) {
        return false;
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
    if (triangulate_refine(&list, b->sigma_px * sqrt(excess), &fit)) {
        constraint_add(&b->sum, &list, &fit);
    }
}

static void evaluate(bundle *b, const motion *m, trial *t) {
    *t = (trial){.at = *m};
    propagate_poses(b, m);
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
    b->damping = 1e-4;
}

/* A round of Levenberg-Marquardt: tries b->next, and chooses the one after. False once settled. */
static bool adjust(bundle *b) {
    trial t;
    evaluate(b, &b->next, &t);
    const bool better = b->round++ == 0 || t.cost < b->best.cost;
    b->damping *= better ? 0.1 : 20;
    if (better) {
        b->best = t;
    }
    t = b->best;
    double *root = &t.information[0][0];
    double *step = t.descent;
    for (int i = 0; i < UNKNOWNS; i++) {
        t.information[i][i] *= 1 + b->damping;
    }
    if (b->round > MAX_ROUNDS || !cholesky_factor(root, UNKNOWNS, UNKNOWNS)) {
        return false;
    }
    cholesky_solve_lower(root, UNKNOWNS, UNKNOWNS, step);
    if (dense_dot(step, step, UNKNOWNS) < SETTLED_COST) {
        return false;
    }
    cholesky_solve_upper(root, UNKNOWNS, UNKNOWNS, step);
    b->next = b->best.at;
    nav_state_correct(&b->next.first, step);
    for (int i = NAV_SIZE; i < UNKNOWNS; i++) {
        b->next.kicks[i - NAV_SIZE] += step[i];
    }
    return true;
}

/* The relative uncertainty of the size of the path, from the factor of the information. */
static double scale_sigma(const bundle *b, const double *root) {
    double gradient[UNKNOWNS] = {0};
    double size = 0;
    for (int k = 1; k < BUNDLE_FRAMES; k++) {
        const tango_vec3 p = vec3_sub(b->poses[k].p_world_m, b->poses[0].p_world_m);
        const double(*position)[UNKNOWNS] = &b->jacobian[k * POSE_SIZE + NAV_POSITION];
        size += vec3_dot(p, p);
        for (int i = 0; i < UNKNOWNS; i++) {
            const double moved = vec3_dot(p, vec3(position[0][i], position[1][i], position[2][i]));
            gradient[i] += i >= NAV_POSITION && i < NAV_VELOCITY ? 0 : moved;
        }
    }
    cholesky_solve_lower(root, UNKNOWNS, UNKNOWNS, gradient);
    return sqrt(dense_dot(gradient, gradient, UNKNOWNS)) / size;
}

static bool fits(const bundle *b, const trial *t) {
    return t->fitting >= MIN_FITTING_FRACTION * b->point_count;
}

/* A path can also seem certain by being absurdly large, so the speed has a limit of its own. */
static bool knows_scale(const bundle *b, const double *root) {
    const int last = BUNDLE_FRAMES - 1;
    const double speed_mps = vec3_distance(b->poses[last].p_world_m, b->poses[0].p_world_m) /
                             (b->times_s[last] - b->times_s[0]);
    const double sigma = scale_sigma(b, root);
    return sigma <= b->problem.max_scale_sigma && sigma * speed_mps <= MAX_SPEED_SIGMA_MPS;
}

/* Spoils the trial. */
static bool accept(bundle *b, trial *t, nav_belief *found) {
    double *root = &t->information[0][0];
    propagate_poses(b, &t->at);
    if (!fits(b, t) || !cholesky_factor(root, UNKNOWNS, UNKNOWNS) || !knows_scale(b, root)) {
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

/* At a nearly steady velocity, the opposite path fits as well with every point behind the camera.
 */
static motion reversed(bundle *b, const motion *m) {
    motion opposite = {.first = m->first};
    opposite.first.accel_bias_mps2 = b->prior.accel_bias_mps2;
    propagate_poses(b, m);
    const tango_vec3 was_m = vec3_sub(b->poses[BUNDLE_FRAMES - 1].p_world_m, b->poses[0].p_world_m);
    propagate_poses(b, &opposite);
    const tango_vec3 is_m = vec3_sub(b->poses[BUNDLE_FRAMES - 1].p_world_m, b->poses[0].p_world_m);
    opposite.first.v_world_mps =
        vec3_add_scaled(m->first.v_world_mps, vec3_add(was_m, is_m),
                        -1 / (b->times_s[BUNDLE_FRAMES - 1] - b->times_s[0]));
    return opposite;
}

bundle_status bundle_try(bundle *b, nav_belief *found) {
    trial *best = &b->best;
    if (adjust(b)) {
        return BUNDLE_WORKING;
    }
    if (b->stage == BUNDLE_SEEDED && 2 * best->behind > b->point_count) {
        begin_stage(b, BUNDLE_REVERSED, reversed(b, &best->at));
        return BUNDLE_WORKING;
    }
    /* Far from the ground the parallax is small, and only tracks that prove better than was assumed
     * can show the scale. So the fit is repeated with the noise that its residuals show. */
    if (b->stage != BUNDLE_REWEIGHTED && fits(b, best) && !b->problem.fixed_sigma) {
        const double shown_px = NOISE_MARGIN * b->sigma_px * sqrt(best->squares / best->degrees);
        b->sigma_px = fmin(fmax(shown_px, MIN_SIGMA_PX), b->sigma_px);
        begin_stage(b, BUNDLE_REWEIGHTED, best->at);
        return BUNDLE_WORKING;
    }
    if (accept(b, best, found)) {
        return BUNDLE_SOLVED;
    }
    /* The linear solution shrinks a path that has little parallax, and then the prior is nearer. */
    if (b->from_prior || vec3_norm(b->prior.v_world_mps) == 0) {
        return BUNDLE_FAILED;
    }
    b->from_prior = true;
    b->sigma_px = b->problem.sigma_px;
    begin_stage(b, BUNDLE_SEEDED, (motion){.first = b->prior});
    return BUNDLE_WORKING;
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
    b->from_prior = false;
    b->sigma_px = problem->sigma_px;
    gather(b, past, first);
    begin_stage(b, BUNDLE_SEEDED, (motion){.first = b->prior});
    return b->point_count >= MIN_POINTS && seed(b, &b->next);
}
