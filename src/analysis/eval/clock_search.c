/* Three signals are compared, each after its own alignment. Positions are the least noisy. The
 * displacements over a short time do not suffer from drift. Turns need no translation at all. */
#include "analysis/eval/clock_search.h"

#include "analysis/eval/align.h"
#include "math/rotation.h"

typedef enum { POSITIONS, DISPLACEMENTS, TURNS, SIGNALS } signal_kind;

enum { SAMPLES = 100, LEAST_SAMPLES = 20 };

static const double SPAN_S = 0.5;           /* of a displacement or a turn, at least */
static const double LONGEST_STEP_S = 1.1;   /* of the reference, to interpolate over */
static const double NEAR_S = 1, FAR_S = 40; /* GPS time and TAI are 18 and 37 s from UTC */
static const double COARSE_STEP_S = 0.1, LEAST_OFFSET_S = 0.005;
static const double EXACT = 1e-3; /* m or rad */

/* An offset must halve the error of one signal, and do no real harm to the others. */
static const double CLEAR_GAIN = 0.5, HARM = 1.5;

/* Each pose holds a signal in place of its position, so that align_pairs can take it. */
typedef struct {
    tango_pose of[SIGNALS];
} signals;

typedef struct {
    double from_s, to_s; /* on the reference's clock, without the offset sought */
    signals estimated, unshifted;
} sample;

typedef struct {
    const trajectory *reference;
    signal_kind kinds; /* those before this one are compared */
    bool scales;
    size_t count;
    sample samples[SAMPLES];
} comparison;

typedef struct {
    double offset_s;
    double product, least; /* of each signal's error with the offset over that without it */
} candidate;

static const candidate NO_OFFSET = {0, 1, 1};

static bool pose_at(const trajectory *path, double t_s, tango_pose *pose) {
    size_t low = 0;
    size_t high = path->count - 1;
    if (t_s < path->poses[low].t_s || t_s > path->poses[high].t_s) {
        return false;
    }
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(path->poses[middle].t_s <= t_s ? &low : &high) = middle;
    }
    *pose = pose_between(&path->poses[low], &path->poses[high], t_s);
    return path->poses[high].t_s - path->poses[low].t_s <= LONGEST_STEP_S;
}

static signals signals_between(const tango_pose *from, const tango_pose *to) {
    const tango_quat turn = quat_mul(quat_inverse(from->q_world_body), to->q_world_body);
    return (signals){{[POSITIONS] = {.p_world_m = from->p_world_m},
                      [DISPLACEMENTS] = {.p_world_m = vec3_sub(to->p_world_m, from->p_world_m)},
                      [TURNS] = {.p_world_m = quat_log(turn)}}};
}

static bool reference_signals(const comparison *c, const sample *s, double offset_s, signals *out) {
    tango_pose from;
    tango_pose to;
    if (!pose_at(c->reference, s->from_s + offset_s, &from) ||
        !pose_at(c->reference, s->to_s + offset_s, &to)) {
        return false;
    }
    *out = signals_between(&from, &to);
    return true;
}

/* At the estimate's own poses, which may be keyframes too far apart to interpolate. */
static void take_samples(comparison *c, const trajectory *estimate, double offset_s) {
    const trajectory *reference = c->reference;
    const tango_pose *first = estimate->poses;
    const tango_pose *end = first + estimate->count;
    while (first < end && first->t_s + offset_s < reference->poses[0].t_s) {
        first++;
    }
    while (end > first && end[-1].t_s + offset_s > reference->poses[reference->count - 1].t_s) {
        end--;
    }
    const size_t available = (size_t)(end - first);
    const size_t wanted = available < SAMPLES ? available : SAMPLES;
    for (size_t k = 0; k < wanted; k++) {
        const tango_pose *from = first + k * available / wanted;
        const tango_pose *to = from;
        while (to < end && to->t_s < from->t_s + SPAN_S) {
            to++;
        }
        if (to < end) {
            sample *s = &c->samples[c->count];
            *s = (sample){from->t_s + offset_s, to->t_s + offset_s,
                          .estimated = signals_between(from, to)};
            c->count += reference_signals(c, s, 0, &s->unshifted);
        }
    }
}

static double error_of(const pose_pair *pairs, size_t count, eval_align align) {
    return EXACT + aligned_rmse_m(pairs, count, align_pairs(pairs, count, align));
}

/* Both errors are taken on the same samples, or a shorter overlap would pass for a better fit. */
static candidate try_offset(const comparison *c, double offset_s) {
    signals shifted[SAMPLES];
    const sample *kept[SAMPLES];
    size_t count = 0;
    for (const sample *s = c->samples; s < c->samples + c->count; s++) {
        kept[count] = s;
        count += reference_signals(c, s, offset_s, &shifted[count]);
    }
    if (count < LEAST_SAMPLES || 2 * count < c->count) {
        return NO_OFFSET;
    }
    candidate tried = {offset_s, 1, 1};
    for (signal_kind kind = 0; kind < c->kinds; kind++) {
        pose_pair with[SAMPLES];
        pose_pair without[SAMPLES];
        for (size_t i = 0; i < count; i++) {
            with[i] = (pose_pair){&shifted[i].of[kind], &kept[i]->estimated.of[kind]};
            without[i] = (pose_pair){&kept[i]->unshifted.of[kind], &kept[i]->estimated.of[kind]};
        }
        const eval_align align = c->scales && kind != TURNS ? EVAL_ALIGN_SIM3 : EVAL_ALIGN_SE3;
        const double share = error_of(with, count, align) / error_of(without, count, align);
        if (!(share < HARM)) {
            return NO_OFFSET;
        }
        tried.product *= share;
        tried.least = fmin(tried.least, share);
    }
    return tried;
}

static candidate search(const comparison *c, double reach_s) {
    candidate best = NO_OFFSET;
    double step_s = COARSE_STEP_S;
    for (int pass = 0; pass < 3; pass++) {
        const double centre_s = best.offset_s;
        const int steps = pass == 0 ? (int)lround(reach_s / step_s) : 9;
        for (int i = -steps; i <= steps; i++) {
            const candidate tried = try_offset(c, centre_s + i * step_s);
            best = tried.product < best.product ? tried : best;
        }
        step_s /= 10;
    }
    return best;
}

double clock_search_s(const trajectory *reference, const trajectory *estimate,
                      const eval_options *options) {
    const bool has_attitudes = !reference->position_only && !estimate->position_only;
    comparison c = {reference, has_attitudes ? SIGNALS : TURNS,
                    .scales = options->align == EVAL_ALIGN_SIM3};
    take_samples(&c, estimate, options->time_offset_s);
    const candidate near = search(&c, NEAR_S);
    const candidate far = search(&c, FAR_S);
    /* A motion that repeats itself also fits a period later, so a far offset must gain much more.
     */
    const candidate best = far.product < 0.1 * near.product ? far : near;
    return best.least < CLEAR_GAIN && fabs(best.offset_s) >= LEAST_OFFSET_S ? best.offset_s : 0;
}
