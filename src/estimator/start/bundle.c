#include "estimator/start/bundle.h"

#include <string.h>

#include "estimator/start/bundle_seed.h"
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
/* The steady seed must cost less than this share of the linear one, which as a rule is nearer. */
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

static bool seed(bundle *b, tango_vec3 gyro_bias_radps) {
    b->stage = BUNDLE_LINEAR;
    b->round = 0;
    b->passes++;
    return bundle_seed(b, gyro_bias_radps);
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
    bundle_evaluate(b, &b->next, &t);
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
    bundle_place_poses(b, &t->at);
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

/* Each seed has a few rounds, and the better one goes on. Until the gyro's bias is roughly known,
 * their costs say little. */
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
    /* A path with most points behind the camera seldom finds its way back. */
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
