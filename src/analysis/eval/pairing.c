#include "analysis/eval/pairing.h"

#include <math.h>
#include <stdlib.h>

static double first_time_s(const trajectory *path) { return path->poses[0].t_s; }
static double last_time_s(const trajectory *path) { return path->poses[path->count - 1].t_s; }

static void explain(const trajectory *reference, const trajectory *estimate,
                    const eval_options *options, double least_gap_s, fault *f) {
    const double from_s = first_time_s(estimate) + options->time_offset_s;
    const double to_s = last_time_s(estimate) + options->time_offset_s;
    if (from_s > last_time_s(reference) || to_s < first_time_s(reference)) {
        fault_set(f,
                  "the clocks do not overlap: the reference runs from %.3f to %.3f s and the "
                  "estimate from %.3f to %.3f s",
                  first_time_s(reference), last_time_s(reference), from_s, to_s);
        if (options->names_flags) {
            fault_set(f, "%s; if they began together, give --time-offset %.6f", f->text,
                      first_time_s(reference) - first_time_s(estimate));
        }
        return;
    }
    fault_set(f, "no two times are within %g s of each other, and the nearest are %.3g s apart%s",
              options->max_time_diff_s, least_gap_s,
              options->names_flags ? "; raise --max-time-diff, or give --time-offset" : "");
}

pose_pair *pairs_find(const trajectory *reference, const trajectory *estimate,
                      const eval_options *options, size_t *count, fault *f) {
    if (reference->count == 0 || estimate->count == 0) {
        fault_set(f, "the %s has no poses", reference->count == 0 ? "reference" : "estimate");
        return NULL;
    }
    const bool estimate_leads = estimate->count <= reference->count;
    const trajectory *few = estimate_leads ? estimate : reference;
    const trajectory *many = estimate_leads ? reference : estimate;
    const double offset_s = estimate_leads ? options->time_offset_s : -options->time_offset_s;
    pose_pair *pairs = calloc(few->count, sizeof *pairs);
    if (!pairs) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *count = 0;
    double least_gap_s = INFINITY;
    const tango_pose *next = many->poses; /* the first that is not earlier, or the last */
    for (const tango_pose *pose = few->poses; pose < few->poses + few->count; pose++) {
        const double t_s = pose->t_s + offset_s;
        while (next + 1 < many->poses + many->count && next->t_s < t_s) {
            next++;
        }
        const tango_pose *nearest =
            next > many->poses && t_s - next[-1].t_s <= next->t_s - t_s ? next - 1 : next;
        const double gap_s = fabs(nearest->t_s - t_s);
        least_gap_s = fmin(least_gap_s, gap_s);
        if (gap_s <= options->max_time_diff_s) {
            pairs[(*count)++] =
                estimate_leads ? (pose_pair){nearest, pose} : (pose_pair){pose, nearest};
        }
    }
    if (*count == 0) {
        explain(reference, estimate, options, least_gap_s, f);
        free(pairs);
        return NULL;
    }
    return pairs;
}
