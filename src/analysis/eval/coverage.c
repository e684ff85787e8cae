#include "analysis/eval/coverage.h"

#include <math.h>

#include "base/stats.h"

enum { STEPS_SAMPLED = 101 };

/* A step is a gap if it is over a second and over ten usual steps. But keyframes further apart
 * than 5 s cover nothing, however regular they are. */
static const double SHORTEST_GAP_S = 1, USUAL_STEPS = 10, LONGEST_STEP_S = 5;

static double pose_time_s(const void *poses, size_t i) {
    return ((const tango_pose *)poses)[i].t_s;
}

static double pair_time_s(const void *pairs, size_t i) {
    return ((const pose_pair *)pairs)[i].reference->t_s;
}

static double least_gap_s(double (*time_s)(const void *, size_t), const void *items, size_t count) {
    double steps_s[STEPS_SAMPLED];
    for (size_t k = 0; count > 1 && k < STEPS_SAMPLED; k++) {
        const size_t i = k * (count - 1) / STEPS_SAMPLED;
        steps_s[k] = time_s(items, i + 1) - time_s(items, i);
    }
    return fmax(SHORTEST_GAP_S,
                USUAL_STEPS * stats_quantile(steps_s, count > 1 ? STEPS_SAMPLED : 0, 0.5));
}

coverage coverage_of(const trajectory *reference, const pose_pair *pairs, size_t count) {
    const tango_pose *first = reference->poses;
    const tango_pose *last = first + reference->count - 1;
    const double own_gap_s = least_gap_s(pose_time_s, first, reference->count);
    const double gap_s =
        fmin(least_gap_s(pair_time_s, pairs, count), fmax(LONGEST_STEP_S, own_gap_s));
    coverage c = {0};
    double total_s = 0;
    double longest_s = 0;
    for (size_t i = 0; i <= count; i++) {
        const tango_pose *from = i > 0 ? pairs[i - 1].reference : first;
        const tango_pose *to = i < count ? pairs[i].reference : last;
        double span_s = 0;
        for (const tango_pose *pose = from; pose < to; pose++) {
            span_s += pose[1].t_s - pose->t_s <= own_gap_s ? pose[1].t_s - pose->t_s : 0;
        }
        total_s += span_s;
        const double missing_s = i == 0 || i == count || span_s > gap_s ? span_s : 0;
        c.missing_s += missing_s;
        if (missing_s > longest_s) {
            longest_s = missing_s;
            c.gap_from_s = from->t_s - first->t_s;
            c.gap_to_s = to->t_s - first->t_s;
        }
    }
    c.percent = total_s > 0 ? 100 * (1 - c.missing_s / total_s) : (double)NAN;
    return c;
}
