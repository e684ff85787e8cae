/* How two trajectories are paired, aligned and compared. */
#ifndef TANGO_ANALYSIS_EVAL_EVAL_OPTIONS_H
#define TANGO_ANALYSIS_EVAL_EVAL_OPTIONS_H

#include <stdbool.h>

#define EVAL_ALIGN_CHOICES "se3|sim3|none"
typedef enum { EVAL_ALIGN_SE3, EVAL_ALIGN_SIM3, EVAL_ALIGN_NONE } eval_align;

typedef struct {
    int align;              /* eval_align */
    double max_time_diff_s; /* within a pair */
    double time_offset_s;   /* added to the estimate's times */
    double rpe_interval_s;
    double rpe_distance_m; /* if above 0, RPE is over stretches of this length instead */
    bool names_flags;      /* messages point to the flags of `tango eval` */
} eval_options;

static inline eval_options eval_options_default(void) {
    const eval_options options = {EVAL_ALIGN_SE3, 0.01, 0, 1, 0, false};
    return options;
}

#endif
