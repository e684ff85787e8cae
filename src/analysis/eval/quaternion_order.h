/* A table without a header does not say where a quaternion's w is. The motion in the body frame
 * does: with the wrong order it disagrees between the two trajectories. */
#ifndef TANGO_ANALYSIS_EVAL_QUATERNION_ORDER_H
#define TANGO_ANALYSIS_EVAL_QUATERNION_ORDER_H

#include "analysis/eval/eval.h"

typedef struct {
    bool reference, estimate; /* whose other order fits far better; neither, if none does */
    double rpe_rmse_m;        /* with that order */
    bool is_adopted; /* the rows are also spelt as VINS spells them, so the result has that RPE */
} order_doubt;

/* The trajectories are changed while it runs, and put back. */
order_doubt quaternion_order_check(trajectory *reference, trajectory *estimate,
                                   const eval_options *options, eval_result *result);

#endif
