/* How much of the reference's time has an estimate beside it. */
#ifndef TANGO_ANALYSIS_EVAL_COVERAGE_H
#define TANGO_ANALYSIS_EVAL_COVERAGE_H

#include "analysis/eval/pairing.h"

typedef struct {
    double percent; /* NaN for a reference of one pose */
    double missing_s;
    double gap_from_s, gap_to_s; /* the longest gap, from the reference's start */
} coverage;

/* The reference's own gaps count for neither side. */
coverage coverage_of(const trajectory *reference, const pose_pair *pairs, size_t count);

#endif
