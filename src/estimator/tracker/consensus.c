#include "estimator/tracker/consensus.h"

#include "math/cholesky.h"
#include "math/random.h"
#include "math/rotation.h"

enum {
    MAX_TRIALS = 60,
    /* Beside a plane, the linear epipolar fit can take in any three matches. */
    MIN_OFF_PLANE = 7,
    /* Among many matches, a glance at some of them dismisses most models. */
    GLANCE_MATCHES = 100,
    GLANCE_STEP = 4,
};

typedef enum { HOMOGRAPHY, EPIPOLAR } model_kind;

/* The lower triangle of the normal equations in a model's nine entries. */
typedef struct {
    double m[9][9];
} normal_equations;

/* A model is judged by the matches that are not yet kept. */
typedef struct {
    ray_match *matches;
    size_t count;
    double tolerance_rad;
    model_kind kind;
    rng random;
} search;

/* Adds the equation normal' M before = 0 for the nine entries of M. */
static void add_equation(normal_equations *system, tango_vec3 normal, tango_vec3 before) {
    const double row[9] = {normal.x * before.x, normal.x * before.y, normal.x * before.z,
                           normal.y * before.x, normal.y * before.y, normal.y * before.z,
                           normal.z * before.x, normal.z * before.y, normal.z * before.z};
#pragma GCC unroll 9
    for (int i = 0; i < 9; i++) {
        for (int j = 0; j <= i; j++) {
            system->m[i][j] += row[i] * row[j];
        }
    }
}

static void add_match(normal_equations *system, model_kind kind, const ray_match *match) {
    if (kind == EPIPOLAR) {
        add_equation(system, match->after, match->before);
    } else {
        add_equation(system, vec3_cross(match->after, vec3(1, 0, 0)), match->before);
        add_equation(system, vec3_cross(match->after, vec3(0, 1, 0)), match->before);
    }
}

/* The null vector, by inverse iteration. A system that cannot be solved gives a model that
 * explains nothing. */
static mat3 solve_model(normal_equations *system) {
    for (int i = 0; i < 9; i++) {
        system->m[i][i] += 1e-12;
    }
    if (!cholesky_factor(&system->m[0][0], 9, 9)) {
        return (mat3){{{0}}};
    }
    double x[9] = {1, 0.3, -0.7, 0.5, 1, 0.2, 0.9, -0.4, 1};
    for (int i = 0; i < 2; i++) {
        cholesky_solve(&system->m[0][0], 9, 9, x);
    }
    return (mat3){{{x[0], x[1], x[2]}, {x[3], x[4], x[5]}, {x[6], x[7], x[8]}}};
}

static inline bool explains(const search *s, const mat3 *model, const ray_match *match) {
    const tango_vec3 mapped = mat3_apply(*model, match->before);
    const double length_squared = vec3_dot(mapped, mapped);
    const double along_squared = square(vec3_dot(mapped, match->after));
    const double miss = s->kind == EPIPOLAR ? along_squared : length_squared - along_squared;
    return miss < square(s->tolerance_rad) * length_squared;
}

static size_t count_open(const search *s) {
    size_t count = 0;
    for (size_t i = 0; i < s->count; i++) {
        count += !s->matches[i].kept;
    }
    return count;
}

/* The open matches that a model explains, less the kept ones that it gives up for them. With a
 * `step` above 1 it is an estimate from some of them. */
static size_t support_of(const search *s, const mat3 *model, size_t step) {
    size_t explained = 0;
    size_t kept = 0;
    for (size_t i = 0; i < s->count; i += step) {
        explained += explains(s, model, &s->matches[i]);
        kept += s->matches[i].kept;
    }
    return explained > kept ? step * (explained - kept) : 0;
}

/* There must be such a match. */
static const ray_match *draw(search *s, bool kept) {
    for (;;) {
        const ray_match *match = &s->matches[rng_next(&s->random) % s->count];
        if (match->kept == kept) {
            return match;
        }
    }
}

/* Four open matches; for the epipolar geometry, also eight of the plane. */
static mat3 guess_model(search *s) {
    normal_equations system = {0};
    for (int i = 0; i < 4; i++) {
        add_match(&system, s->kind, draw(s, false));
        if (s->kind == EPIPOLAR) {
            add_match(&system, s->kind, draw(s, true));
            add_match(&system, s->kind, draw(s, true));
        }
    }
    return solve_model(&system);
}

static mat3 refit_model(const search *s, const mat3 *model) {
    normal_equations system = {0};
    for (size_t i = 0; i < s->count; i++) {
        if (s->matches[i].kept || explains(s, model, &s->matches[i])) {
            add_match(&system, s->kind, &s->matches[i]);
        }
    }
    return solve_model(&system);
}

/* Keeps what the best model explains, if that is at least `needed` more. */
static bool keep_best(search *s, model_kind kind, size_t needed) {
    s->kind = kind;
    const size_t open = count_open(s);
    if (open < needed) {
        return false;
    }
    mat3 best = {{{0}}};
    size_t support = 0;
    for (int trial = 0; trial < MAX_TRIALS; trial++) {
        mat3 model = guess_model(s);
        /* A minimal sample is noisy, so each new best is refitted for as long as it gains. */
        const bool promising =
            s->count < GLANCE_MATCHES || 3 * support_of(s, &model, GLANCE_STEP) >= 2 * support;
        for (size_t found = promising ? support_of(s, &model, 1) : 0; found > support;
             found = support_of(s, &model, 1)) {
            support = found;
            best = model;
            model = refit_model(s, &best);
        }
        /* A model with less support than is needed is not worth finding. */
        const double clean_sample = pow(fmax((double)support, (double)needed) / (double)open, 4);
        if (support == open || (trial >= 10 && pow(1 - clean_sample, trial) < 1e-3)) {
            break;
        }
    }
    for (size_t i = 0; i < s->count && support >= needed; i++) {
        s->matches[i].kept = s->matches[i].kept || explains(s, &best, &s->matches[i]);
    }
    return support >= needed;
}

void consensus_mark(ray_match *matches, size_t count, double tolerance_rad) {
    for (size_t i = 0; i < count; i++) {
        matches[i].kept = count < CONSENSUS_MIN_MATCHES;
    }
    search s = {matches, count, tolerance_rad, HOMOGRAPHY, rng_seeded(1, 0)};
    if (count >= CONSENSUS_MIN_MATCHES && keep_best(&s, HOMOGRAPHY, 4)) {
        /* By chance, half of a few wrong matches can point at one epipole. */
        const size_t most = count_open(&s) * 2 / 3;
        keep_best(&s, EPIPOLAR, most > MIN_OFF_PLANE ? most : MIN_OFF_PLANE);
    }
}
