/* The least-squares fit of one trajectory onto another. */
#ifndef TANGO_ANALYSIS_EVAL_ALIGN_H
#define TANGO_ANALYSIS_EVAL_ALIGN_H

#include "analysis/eval/pairing.h"

/* p_reference = scale * q * p_estimate + shift */
typedef struct {
    tango_quat q;
    tango_vec3 shift_m;
    double scale;
} similarity;

/* Where several rotations fit equally, as on a straight path, it takes one of them. An estimate
 * that stands still keeps the scale 1. */
similarity align_pairs(const pose_pair *pairs, size_t count, eval_align kind);

double aligned_error_m(pose_pair pair, similarity fit);
double aligned_rmse_m(const pose_pair *pairs, size_t count, similarity fit);

#endif
