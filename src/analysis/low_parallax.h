/* Finds, in a stream of frames, the intervals in which the metric is below its threshold. */
#ifndef TANGO_ANALYSIS_LOW_PARALLAX_H
#define TANGO_ANALYSIS_LOW_PARALLAX_H

#include "formats/run_log/run_log.h"

#define LOW_PARALLAX_GAP_S 0.5 /* a shorter recovery does not end an interval */
#define LOW_PARALLAX_MIN_S 0.2 /* a shorter interval is not reported */

/* Start from {0}. */
typedef struct {
    double start_s, end_s;
    double lowest_metric;         /* NaN if no frame of it had features */
    size_t frames, spaced_frames; /* that were low, and of those, that spacing would have mended */
    double needed_spacing_s;      /* the longest among the latter */
    bool is_open;
} low_interval;

/* A frame without a metric has no features, and is low. One without a threshold was not judged, and
 * is not; nor is one whose estimator needs no parallax. */
bool low_parallax_in(const run_row *row);

/* True if this frame has ended an interval, which is then in *ended. */
bool low_parallax_add(low_interval *current, const run_row *row, double max_spacing_s,
                      low_interval *ended);

/* Likewise, after the last frame. */
bool low_parallax_end(low_interval *current, low_interval *ended);

/* The share of an interval in which wider spacing of the frames would have given parallax. */
static inline double low_parallax_spaced_share(const low_interval *interval) {
    return (double)interval->spaced_frames / (double)interval->frames;
}

#endif
