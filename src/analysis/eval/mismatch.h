/* Differences between two files that the figures would pass off as the estimate's error. */
#ifndef TANGO_ANALYSIS_EVAL_MISMATCH_H
#define TANGO_ANALYSIS_EVAL_MISMATCH_H

#include "analysis/eval/pairing.h"

/* Warns if they differ in unit, clock or body axes, or if one's attitude is made up. Attitudes are
 * passed over unless `checks_attitudes`. */
void mismatch_warn(const trajectory *reference, const trajectory *estimate,
                   const eval_options *options, bool checks_attitudes);

#endif
