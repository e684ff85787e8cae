#include "estimator/tracker/consensus.h"

#include "math/cholesky.h"
#include "math/random.h"
#include "math/rotation.h"
#include "math/vectorise.h"

enum {
    MAX_TRIALS = 60,
    /* Beside a plane, the linear epipolar fit can take in any three matches. */
    MIN_OFF_PLANE = 7,
    MAX_VOTERS = 512 /* of more matches than this, an even sample chooses the models */
};

typedef enum { HOMOGRAPHY, EPIPOLAR } model_kind;

typedef struct {
    model_kind kind;
    float m[3][3];
} model;

/* A model is judged by the matches that are not yet kept. The rays are stored by axis, so that the
 * loop over them vectorises. */
typedef struct {
    float before[3][MAX_VOTERS], after[3][MAX_VOTERS];
    int kept[MAX_VOTERS], kept_count;
    int count;
    float tolerance_rad;
    rng random;
} search;

/* Sums over matches of after_i after_j before_k before_l, by the PAIR of i, j and that of k, l.
 * The normal equations of both models are made of these. */
typedef struct {
    double m[6][8];
} moments;

static const int PAIR[3][3] = {{0, 1, 2}, {1, 3, 4}, {2, 4, 5}};

static inline tango_vec3 before_of(const search *s, int i) {
    return vec3(s->before[0][i], s->before[1][i], s->before[2][i]);
}

static inline tango_vec3 after_of(const search *s, int i) {
    return vec3(s->after[0][i], s->after[1][i], s->after[2][i]);
}

static inline bool explains(const model *m, tango_vec3 before, tango_vec3 after,
                            float tolerance_rad) {
    const float a[3] = {(float)after.x, (float)after.y, (float)after.z};
    float mapped[3];
    for (int i = 0; i < 3; i++) {
        mapped[i] = m->m[i][0] * (float)before.x + m->m[i][1] * (float)before.y +
                    m->m[i][2] * (float)before.z;
    }
    const float along = mapped[0] * a[0] + mapped[1] * a[1] + mapped[2] * a[2];
    float length_squared = 0;
    float across_squared = 0;
    for (int i = 0; i < 3; i++) {
        length_squared += mapped[i] * mapped[i];
        across_squared += (mapped[i] - along * a[i]) * (mapped[i] - along * a[i]);
    }
    const float miss = m->kind == EPIPOLAR ? along * along : across_squared;
    return miss < tolerance_rad * tolerance_rad * length_squared;
}

static inline bool explains_voter(const search *s, const model *m, int i) {
    return explains(m, before_of(s, i), after_of(s, i), s->tolerance_rad);
}

/* The open matches that a model explains, less the kept ones that it gives up for them. */
VECTOR_CLONES static int support_of(const search *s, const model *m) {
    int explained = 0;
    for (int i = 0; i < s->count; i++) {
        explained += explains_voter(s, m, i);
    }
    return explained - s->kept_count;
}

/* Scaled to fit a float. Entries that are all zero give a model that explains nothing. */
static model model_from(model_kind kind, const double entries[9]) {
    double size = 1e-300;
    for (int i = 0; i < 9; i++) {
        size += fabs(entries[i]);
    }
    model m = {.kind = kind};
    for (int i = 0; i < 9; i++) {
        m.m[i / 3][i % 3] = (float)(entries[i] * (1 / size));
    }
    return m;
}

VECTOR_CLONES static moments sum_moments(const search *s, const int *chosen, int count) {
    moments sums = {0};
    for (int k = 0; k < count; k++) {
        const tango_vec3 a = after_of(s, chosen[k]);
        const tango_vec3 b = before_of(s, chosen[k]);
        const double aa[6] = {a.x * a.x, a.x * a.y, a.x * a.z, a.y * a.y, a.y * a.z, a.z * a.z};
        const double bb[8] = {b.x * b.x, b.x * b.y, b.x * b.z, b.y * b.y, b.y * b.z, b.z * b.z};
        for (int i = 0; i < 6; i++) {
            for (int j = 0; j < 8; j++) {
                sums.m[i][j] += aa[i] * bb[j];
            }
        }
    }
    return sums;
}

/* Minimises the sum of (after . M before)^2, or of |after x M before|^2, by inverse iteration. */
static model fit_model(const search *s, model_kind kind, const int *chosen, int count) {
    const moments sums = sum_moments(s, chosen, count);
    double normal[9][9];
#pragma GCC unroll 9
    for (int i = 0; i < 9; i++) {
        for (int j = 0; j <= i; j++) {
            const int pair = PAIR[i % 3][j % 3];
            const double along = sums.m[PAIR[i / 3][j / 3]][pair];
            const double whole =
                i / 3 == j / 3 ? sums.m[0][pair] + sums.m[3][pair] + sums.m[5][pair] : 0;
            normal[i][j] = kind == EPIPOLAR ? along : whole - along;
        }
        normal[i][i] += 1e-12;
    }
    if (!cholesky_factor(&normal[0][0], 9, 9)) {
        return (model){.kind = kind};
    }
    double x[9] = {1, 0.3, -0.7, 0.5, 1, 0.2, 0.9, -0.4, 1};
    for (int i = 0; i < 2; i++) {
        cholesky_solve(&normal[0][0], 9, 9, x);
    }
    return model_from(kind, x);
}

/* In closed form: it takes the first three rays, as a basis that sums to the fourth, to the like
 * basis in the later image. */
static model homography_through(const search *s, const int chosen[4]) {
    tango_vec3 dual[3];
    double share[3];
    for (int i = 0; i < 3; i++) {
        dual[i] = vec3_cross(before_of(s, chosen[(i + 1) % 3]), before_of(s, chosen[(i + 2) % 3]));
        share[i] = vec3_dot(dual[i], before_of(s, chosen[3]));
    }
    double entries[9] = {0};
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3;
        const int k = (i + 2) % 3;
        const double share_after = vec3_dot(
            vec3_cross(after_of(s, chosen[j]), after_of(s, chosen[k])), after_of(s, chosen[3]));
        for (int row = 0; row < 3; row++) {
            const double weight = share_after * share[j] * share[k] * s->after[row][chosen[i]];
            entries[3 * row] += weight * dual[i].x;
            entries[3 * row + 1] += weight * dual[i].y;
            entries[3 * row + 2] += weight * dual[i].z;
        }
    }
    return model_from(HOMOGRAPHY, entries);
}

/* Four open matches; for the epipolar geometry, also eight of the plane. `by_kind` lists the open
 * matches and then the kept ones. */
static model guess_model(search *s, model_kind kind, const int *by_kind) {
    enum { OPEN = 4, ALL = 12 };
    const int open = s->count - s->kept_count;
    int chosen[ALL];
    for (int i = 0; i < (kind == EPIPOLAR ? ALL : OPEN); i++) {
        const int draw = (int)(rng_next(&s->random) % (uint64_t)(i < OPEN ? open : s->kept_count));
        chosen[i] = by_kind[i < OPEN ? draw : open + draw];
    }
    return kind == EPIPOLAR ? fit_model(s, kind, chosen, ALL) : homography_through(s, chosen);
}

VECTOR_CLONES static void mark_explained(const search *restrict s, const model *restrict m,
                                         int *restrict marks) {
    for (int i = 0; i < s->count; i++) {
        marks[i] = s->kept[i] | explains_voter(s, m, i);
    }
}

static model refit_model(const search *s, const model *m) {
    int chosen[MAX_VOTERS];
    mark_explained(s, m, chosen);
    int count = 0;
    for (int i = 0; i < s->count; i++) {
        const int mark = chosen[i];
        chosen[count] = i;
        count += mark;
    }
    return fit_model(s, m->kind, chosen, count);
}

/* The model that explains most open matches. It explains nothing if those are fewer than `needed`.
 */
static model find_best(search *s, model_kind kind, int needed) {
    const int open = s->count - s->kept_count;
    int by_kind[MAX_VOTERS];
    int next[2] = {0, open};
    for (int i = 0; i < s->count; i++) {
        by_kind[next[s->kept[i]]++] = i;
    }
    const model none = {.kind = kind};
    model best = none;
    int support = 0;
    for (int trial = 0; open >= needed && support < open && trial < MAX_TRIALS; trial++) {
        model m = guess_model(s, kind, by_kind);
        /* A minimal sample is noisy, so each new best is refitted for as long as it gains. */
        for (int found = support_of(s, &m); found > support; found = support_of(s, &m)) {
            support = found;
            best = m;
            m = refit_model(s, &best);
        }
        /* A model with less support than is needed is not worth finding. */
        const double clean = square(square((double)(support > needed ? support : needed) / open));
        if (trial >= 10 && pow(1 - clean, trial) < 1e-3) {
            break;
        }
    }
    return support >= needed ? best : none;
}

static void enrol(search *s, const ray_match *match) {
    const double rays[2][3] = {{match->before.x, match->before.y, match->before.z},
                               {match->after.x, match->after.y, match->after.z}};
    for (int axis = 0; axis < 3; axis++) {
        s->before[axis][s->count] = (float)rays[0][axis];
        s->after[axis][s->count] = (float)rays[1][axis];
    }
    s->kept[s->count++] = 0;
}

void consensus_mark(ray_match *matches, size_t count, double tolerance_rad) {
    if (count < CONSENSUS_MIN_MATCHES) {
        for (size_t i = 0; i < count; i++) {
            matches[i].kept = true;
        }
        return;
    }
    search s;
    s.count = s.kept_count = 0;
    s.tolerance_rad = (float)tolerance_rad;
    s.random = rng_seeded(1, 0);
    for (size_t i = 0; i < count; i += (count + MAX_VOTERS - 1) / MAX_VOTERS) {
        enrol(&s, &matches[i]);
    }
    const model plane = find_best(&s, HOMOGRAPHY, 4);
    int on_plane[MAX_VOTERS];
    mark_explained(&s, &plane, on_plane);
    for (int i = 0; i < s.count; i++) {
        s.kept_count += s.kept[i] = on_plane[i];
    }
    /* By chance, half of a few wrong matches can point at one epipole. */
    const int most = (s.count - s.kept_count) * 2 / 3;
    const model depth = s.kept_count > 0
                            ? find_best(&s, EPIPOLAR, most > MIN_OFF_PLANE ? most : MIN_OFF_PLANE)
                            : plane;
    for (size_t i = 0; i < count; i++) {
        ray_match *match = &matches[i];
        match->kept = explains(&plane, match->before, match->after, s.tolerance_rad) ||
                      explains(&depth, match->before, match->after, s.tolerance_rad);
    }
}
