/* The log and the report of `tango vio`. */
#ifndef TANGO_ANALYSIS_PLAYBACK_PLAYBACK_LOG_H
#define TANGO_ANALYSIS_PLAYBACK_PLAYBACK_LOG_H

#include "analysis/playback/playback.h"

/* Stages log.csv with its header, for `options->log`. Null on failure. */
FILE *playback_log_open(output_folder *folder, const recording *source,
                        const playback_options *options, fault *f);

/* Stages summary.json, with the verdict and the sensors' faults in words, and report.html. */
bool playback_log_report(output_folder *folder, const recording *source,
                         const playback_summary *summary, const playback_verdict *verdict,
                         fault *f);

#endif
