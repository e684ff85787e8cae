#include "analysis/eval/eval.h"

#include <stdlib.h>

#include "analysis/eval/align.h"
#include "math/rotation.h"

/* Two pairs count as an interval apart within this share of it. */
#define INTERVAL_TOLERANCE 0.1

typedef struct {
    double sum_of_squares;
    size_t count;
} errors;

static void add_error(errors *e, double error) {
    e->sum_of_squares += error * error;
    e->count++;
}

static double root_mean_square(errors e) {
    return e.count > 0 ? sqrt(e.sum_of_squares / (double)e.count) : (double)NAN;
}

static void measure_absolute(const pose_pair *pairs, eval_result *result) {
    for (size_t i = 0; i < result->pairs; i++) {
        const tango_vec3 p_m = pairs[i].reference->p_world_m;
        result->ate_max_m = fmax(result->ate_max_m, aligned_error_m(pairs[i], result->alignment));
        result->distance_m += i > 0 ? vec3_distance(pairs[i - 1].reference->p_world_m, p_m) : 0;
    }
    result->ate_rmse_m = aligned_rmse_m(pairs, result->pairs, result->alignment);
    result->drift_percent =
        result->distance_m > 0 ? 100 * result->ate_rmse_m / result->distance_m : (double)NAN;
}

static tango_vec3 motion_in_body(const tango_pose *from, const tango_pose *to) {
    return quat_unrotate(from->q_world_body, vec3_sub(to->p_world_m, from->p_world_m));
}

static double relative_error_m(const pose_pair *from, const pose_pair *to, double scale) {
    return vec3_distance(motion_in_body(from->reference, to->reference),
                         vec3_scale(motion_in_body(from->estimate, to->estimate), scale));
}

/* From every pair. */
static double rpe_over_time(const pose_pair *pairs, size_t count, double scale, double interval_s) {
    errors e = {0};
    size_t next = 0;
    for (size_t i = 0; i < count; i++) {
        const double due_s = pairs[i].reference->t_s + interval_s;
        while (next + 1 < count && pairs[next].reference->t_s < due_s) {
            next++;
        }
        const bool earlier_is_nearer =
            next > 0 && due_s - pairs[next - 1].reference->t_s < pairs[next].reference->t_s - due_s;
        const pose_pair *end = &pairs[next - earlier_is_nearer];
        /* Past the last pair the interval would be cut short, so only rounding is allowed. */
        const double late_s = end->reference->t_s - due_s;
        const double early_share = end == &pairs[count - 1] ? 0.01 : INTERVAL_TOLERANCE;
        if (late_s <= INTERVAL_TOLERANCE * interval_s && -late_s <= early_share * interval_s) {
            add_error(&e, relative_error_m(&pairs[i], end, scale));
        }
    }
    return root_mean_square(e);
}

/* End to end, measured along the estimate, as evo does. */
static double rpe_over_distance(const pose_pair *pairs, size_t count, double scale,
                                double stretch_m) {
    errors e = {0};
    const pose_pair *start = pairs;
    double along_m = 0;
    for (size_t i = 1; i < count; i++) {
        along_m +=
            scale * vec3_distance(pairs[i - 1].estimate->p_world_m, pairs[i].estimate->p_world_m);
        if (along_m >= stretch_m) {
            add_error(&e, relative_error_m(start, &pairs[i], scale));
            start = &pairs[i];
            along_m = 0;
        }
    }
    return root_mean_square(e);
}

bool eval_trajectories(const trajectory *reference, const trajectory *estimate,
                       const eval_options *options, eval_result *result, fault *f) {
    size_t count = 0;
    pose_pair *pairs = pairs_find(reference, estimate, options, &count, f);
    if (!pairs) {
        return false;
    }
    *result = (eval_result){.pairs = count,
                            .alignment = align_pairs(pairs, count, (eval_align)options->align)};
    measure_absolute(pairs, result);
    result->covered = coverage_of(reference, pairs, count);
    const double scale = result->alignment.scale;
    result->rpe_rmse_m = reference->position_only || estimate->position_only ? (double)NAN
                         : options->rpe_distance_m > 0
                             ? rpe_over_distance(pairs, count, scale, options->rpe_distance_m)
                             : rpe_over_time(pairs, count, scale, options->rpe_interval_s);
    free(pairs);
    return true;
}

void eval_put_json(json_writer *w, const eval_result *result) {
    json_put_count(w, "pairs", result->pairs);
    json_put_number(w, "ate_rmse_m", result->ate_rmse_m);
    json_put_number(w, "ate_max_m", result->ate_max_m);
    json_put_number(w, "rpe_rmse_m", result->rpe_rmse_m);
    json_put_number(w, "distance_m", result->distance_m);
    json_put_number(w, "drift_percent", result->drift_percent);
    json_put_number(w, "coverage_percent", result->covered.percent);
}
