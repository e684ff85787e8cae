/* Finds whether an estimate would fit its reference far better at another time. */
#ifndef TANGO_ANALYSIS_EVAL_CLOCK_SEARCH_H
#define TANGO_ANALYSIS_EVAL_CLOCK_SEARCH_H

#include "analysis/eval/pairing.h"

/* What to add to the estimate's times, beyond options->time_offset_s, to the millisecond and up to
 * 40 s. Zero if the clocks agree, or the motion does not tell. */
double clock_search_s(const trajectory *reference, const trajectory *estimate,
                      const eval_options *options);

#endif
