#include "analysis/calibrate/rough_alignment.h"

#include <stdlib.h>

#include "math/dense.h"
#include "math/ray_intersection.h"

enum {
    MAX_PAIRS = 200,
    MIN_PAIRS = 20,
    MAX_MATCHES = 24,
    MIN_MATCHES = 8,
    SHIFTS = 27,     /* 20 ms apart */
    CUBE_TURNS = 24, /* the ways to mount a camera square to the IMU */
    REFINED = 6,     /* the best of the starts */
    REFINE_STEPS = 12
};
enum { TURN = 0, BIAS = 3, SHIFT = 6, FOCAL = 7, UNKNOWNS = 8 };

/* The scale of the robust loss, as a share of the image's width. */
static const double MISS_SCALE = 0.002;

typedef struct {
    double from_s, to_s;
    int count, still;
    pixel at[MAX_MATCHES][2];
    tango_vec3 ray[MAX_MATCHES][2];
} keyframe_pair;

typedef struct {
    tango_quat q_body_camera;
    tango_vec3 bias_radps;
    double shift_s, focal_px;
    double cost;
} alignment;

typedef struct {
    const imu_span *imu;
    camera_model lens; /* that made the rays */
    keyframe_pair *pairs;
    int count;
} pair_set;

static void set_focal(pair_set *set, double focal_px) {
    set->lens.fu_px = set->lens.fv_px = focal_px;
    for (int i = 0; i < set->count; i++) {
        keyframe_pair *pair = &set->pairs[i];
        for (int k = 0; k < pair->count; k++) {
            /* An equidistant lens with no coefficients gives a ray everywhere. */
            (void)camera_unproject(&set->lens, pair->at[k][0], &pair->ray[k][0]);
            (void)camera_unproject(&set->lens, pair->at[k][1], &pair->ray[k][1]);
        }
    }
}

/* `set->pairs` comes zeroed, with room for a pair at each keyframe. */
static void choose_pairs(pair_set *set, const footage *film) {
    for (size_t i = 0; i < film->piece_count; i++) {
        const track_piece *piece = &film->pieces[i];
        for (int k = 0; k + 1 < piece->count; k++) {
            keyframe_pair *pair = &set->pairs[piece->first + k];
            const pixel *at = &piece->at[k];
            if (pair->count < MAX_MATCHES) {
                pair->from_s = film->t_s[piece->first + k];
                pair->to_s = film->t_s[piece->first + k + 1];
                pair->still += footage_is_still(at[0], at[1], set->lens.width_px);
                pair->at[pair->count][0] = at[0];
                pair->at[pair->count++][1] = at[1];
            }
        }
    }
    int moving = 0;
    for (int i = 0; i < film->keyframe_count; i++) {
        const keyframe_pair *pair = &set->pairs[i];
        if (pair->count >= MIN_MATCHES && 2 * pair->still < pair->count) {
            set->pairs[moving++] = *pair;
        }
    }
    set->count = moving < MAX_PAIRS ? moving : MAX_PAIRS;
    for (int i = 0; i < set->count; i++) {
        set->pairs[i] = set->pairs[i * moving / set->count];
    }
}

/* The eigenvector of the least eigenvalue, by powers of the adjugate. */
static tango_vec3 least_direction(const mat3 *a) {
    mat3 adjugate;
    int largest = 0;
    for (int i = 0; i < 3; i++) {
        vec3_store(vec3_cross(mat3_row(a, (i + 1) % 3), mat3_row(a, (i + 2) % 3)), adjugate.m[i]);
        largest = adjugate.m[i][i] > adjugate.m[largest][largest] ? i : largest;
    }
    const tango_vec3 first = mat3_row(&adjugate, largest);
    return vec3_unit(mat3_apply(adjugate, mat3_apply(adjugate, first)));
}

/* Each match's distance from its epipolar line, in units of the loss's scale. The translation is
 * fitted, and keeps the side of the `direction` that is given. */
static void epipolar_misses(const pair_set *set, const keyframe_pair *pair, const alignment *a,
                            tango_vec3 *direction, double misses[MAX_MATCHES]) {
    const tango_vec3 turn_rad = vec3_add_scaled(
        imu_span_turn_rad(set->imu, pair->from_s + a->shift_s, pair->to_s + a->shift_s),
        a->bias_radps, pair->from_s - pair->to_s);
    const mat3 turn = mat3_from_quat(quat_exp(quat_unrotate(a->q_body_camera, turn_rad)));
    const double scale = set->lens.fu_px / (MISS_SCALE * set->lens.width_px);
    double normals[MAX_MATCHES][3];
    double weights[MAX_MATCHES];
    for (int k = 0; k < pair->count; k++) {
        vec3_store(vec3_cross(pair->ray[k][0], mat3_apply(turn, pair->ray[k][1])), normals[k]);
        weights[k] = 1;
    }
    for (int pass = 0; pass < 3; pass++) {
        mat3 scatter = {0};
        for (int k = 0; k < pair->count; k++) {
            for (int i = 0; i < 3; i++) {
                for (int j = 0; j < 3; j++) {
                    scatter.m[i][j] += weights[k] * normals[k][i] * normals[k][j];
                }
            }
        }
        const tango_vec3 found = least_direction(&scatter);
        *direction = vec3_scale(found, vec3_dot(found, *direction) < 0 ? -1 : 1);
        for (int k = 0; k < pair->count; k++) {
            /* The floor keeps a match at the epipole, where any line passes, from weighing all. */
            const double sine_squared = 1.01 - square(vec3_dot(*direction, pair->ray[k][0]));
            misses[k] = scale * vec3_dot(*direction, vec3_at(normals[k])) / sqrt(sine_squared);
            weights[k] = 1 / (sine_squared * (1 + square(misses[k])));
        }
    }
}

static alignment scored(pair_set *set, alignment a) {
    if (a.focal_px != set->lens.fu_px) {
        set_focal(set, a.focal_px);
    }
    a.cost = 0;
    for (int i = 0; i < set->count; i++) {
        tango_vec3 direction = {0};
        double misses[MAX_MATCHES];
        epipolar_misses(set, &set->pairs[i], &a, &direction, misses);
        double product = 1;
        for (int k = 0; k < set->pairs[i].count; k++) {
            product *= 1 + square(misses[k]);
        }
        a.cost += log(product);
    }
    return a;
}

static alignment moved(alignment a, const double step[UNKNOWNS]) {
    a.q_body_camera = quat_unit(quat_mul(quat_exp(vec3_at(step + TURN)), a.q_body_camera));
    a.bias_radps = vec3_add(a.bias_radps, vec3_at(step + BIAS));
    a.shift_s += step[SHIFT];
    a.focal_px *= exp(step[FOCAL]);
    return a;
}

/* Adds one pair's robust normal equations, with Jacobians by finite differences. */
static void add_pair(const pair_set *set, const keyframe_pair *given, const alignment *a,
                     double normal[UNKNOWNS * UNKNOWNS], double gradient[UNKNOWNS]) {
    const double nudge = 1e-6;
    keyframe_pair pair = *given;
    pair_set one = {set->imu, set->lens, &pair, 1};
    tango_vec3 direction = {0};
    double misses[MAX_MATCHES];
    double nudged[UNKNOWNS][MAX_MATCHES];
    epipolar_misses(&one, &pair, a, &direction, misses);
    for (int j = 0; j < UNKNOWNS; j++) {
        double step[UNKNOWNS] = {0};
        step[j] = nudge;
        const alignment beside = moved(*a, step);
        if (j == FOCAL) {
            set_focal(&one, beside.focal_px);
        }
        epipolar_misses(&one, &pair, &beside, &direction, nudged[j]);
    }
    for (int k = 0; k < pair.count; k++) {
        const double weight = 1 / sqrt(1 + square(misses[k]));
        double row[UNKNOWNS];
        for (int j = 0; j < UNKNOWNS; j++) {
            row[j] = weight * (nudged[j][k] - misses[k]) / nudge;
            gradient[j] -= row[j] * weight * misses[k];
        }
        dense_add_outer(normal, UNKNOWNS, UNKNOWNS, row);
    }
}

/* The reweighted step is too short far from the minimum, so longer ones are tried first. */
static alignment refined(pair_set *set, alignment best, double rough_focal_px) {
    static const double damping[UNKNOWNS] = {10, 10, 10, 100, 100, 100, 100, 100};
    for (int round = 0; round < REFINE_STEPS; round++) {
        double normal[UNKNOWNS * UNKNOWNS] = {0};
        double step[UNKNOWNS] = {0};
        set_focal(set, best.focal_px);
        for (int i = 0; i < set->count; i++) {
            add_pair(set, &set->pairs[i], &best, normal, step);
        }
        for (int j = 0; j < UNKNOWNS; j++) {
            normal[j * UNKNOWNS + j] += damping[j];
        }
        if (!cholesky_factor(normal, UNKNOWNS, UNKNOWNS)) {
            break;
        }
        cholesky_solve(normal, UNKNOWNS, UNKNOWNS, step);
        const alignment from = best;
        for (int halvings = 0; halvings < 4; halvings++) {
            double scaled[UNKNOWNS];
            for (int j = 0; j < UNKNOWNS; j++) {
                scaled[j] = ldexp(step[j], 3 - halvings);
            }
            alignment trial = moved(from, scaled);
            trial.focal_px = clamp(trial.focal_px, rough_focal_px / 2, rough_focal_px * 2);
            trial = scored(set, trial);
            best = trial.cost < best.cost ? trial : best;
        }
        if (best.cost > 0.999 * from.cost) {
            break;
        }
    }
    return best;
}

static tango_quat cube_turn(int index) {
    static const tango_vec3 faces[6] = {{0, 0, 0},       {PI, 0, 0},     {PI / 2, 0, 0},
                                        {-PI / 2, 0, 0}, {0, PI / 2, 0}, {0, -PI / 2, 0}};
    return quat_mul(quat_exp(faces[index % 6]), quat_from_yaw(PI / 2 * floor(index / 6.0)));
}

/* The camera's rotation, if it had not moved. */
static tango_vec3 apparent_turn_rad(const keyframe_pair *pair) {
    ray_intersection rays = {0};
    for (int k = 0; k < pair->count; k++) {
        ray_intersection_add(&rays, vec3_cross(pair->ray[k][1], pair->ray[k][0]), pair->ray[k][0]);
    }
    return ray_intersection_point(&rays);
}

/* The mounting that best maps the apparent turns onto the gyro's (Wahba's problem). Translation
 * spoils each apparent turn, but seldom all of them alike. */
static tango_quat mounting_by_turns(const pair_set *set, double shift_s) {
    tango_vec3 seen[MAX_PAIRS];
    tango_vec3 felt[MAX_PAIRS];
    for (int i = 0; i < set->count; i++) {
        const keyframe_pair *pair = &set->pairs[i];
        seen[i] = vec3_limit(apparent_turn_rad(pair), 0.1);
        felt[i] = imu_span_turn_rad(set->imu, pair->from_s + shift_s, pair->to_s + shift_s);
    }
    /* The agreement is a sinusoid in the angle about any one axis, so each turn is the best. */
    tango_quat q = quat_identity();
    for (int sweep = 0; sweep < 30; sweep++) {
        const tango_vec3 axis = vec3(sweep % 3 == 0, sweep % 3 == 1, sweep % 3 == 2);
        double sine = 0;
        double cosine = 0;
        for (int i = 0; i < set->count; i++) {
            const tango_vec3 turned = quat_rotate(q, seen[i]);
            sine += vec3_dot(axis, vec3_cross(turned, felt[i]));
            cosine += vec3_dot(turned, felt[i]) - vec3_dot(axis, turned) * vec3_dot(axis, felt[i]);
        }
        q = quat_mul(quat_exp(vec3_scale(axis, atan2(sine, cosine))), q);
    }
    return q;
}

static int by_cost(const void *a, const void *b) {
    const double difference = ((const alignment *)a)->cost - ((const alignment *)b)->cost;
    return (difference > 0) - (difference < 0);
}

static alignment search(pair_set *set, double focal_px) {
    alignment starts[CUBE_TURNS + 1];
    set_focal(set, focal_px);
    for (int i = 0; i <= CUBE_TURNS; i++) {
        for (int k = 0; k < SHIFTS; k++) {
            const double shift_s = ALIGNMENT_MAX_SHIFT_S * (2.0 * k / (SHIFTS - 1) - 1);
            const tango_quat q = i == 0 ? mounting_by_turns(set, shift_s) : cube_turn(i - 1);
            const alignment trial = scored(set, (alignment){q, {0, 0, 0}, shift_s, focal_px, 0});
            starts[i] = k == 0 || trial.cost < starts[i].cost ? trial : starts[i];
        }
    }
    qsort(starts + 1, CUBE_TURNS, sizeof *starts, by_cost);
    for (int i = 0; i < REFINED; i++) {
        starts[i] = refined(set, starts[i], focal_px);
    }
    qsort(starts, REFINED, sizeof *starts, by_cost);
    return starts[0];
}

bool rough_alignment_find(const footage *film, const imu_span *imu, camera_model *camera,
                          tango_vec3 *gyro_bias_radps, fault *f) {
    pair_set set = {imu, *camera, calloc((size_t)film->keyframe_count, sizeof *set.pairs), 0};
    if (!set.pairs) {
        return FAIL(f, "out of memory");
    }
    choose_pairs(&set, film);
    if (set.count >= MIN_PAIRS) {
        const alignment best = search(&set, camera->fu_px);
        camera->q_body_camera = best.q_body_camera;
        camera->timeshift_s = best.shift_s;
        camera->fu_px = camera->fv_px = best.focal_px;
        *gyro_bias_radps = best.bias_radps;
    }
    free(set.pairs);
    return set.count >= MIN_PAIRS ||
           FAIL(f,
                "the IMU turns, but only %d of %d keyframes have %d or more tracks that move. The "
                "camera must be fixed to the vehicle, and look at a well-lit scene with texture",
                set.count, film->keyframe_count, MIN_MATCHES);
}
