/* Finds, in a stream of frames, the intervals in which the metric is below its threshold. */
#ifndef TANGO_ANALYSIS_LOW_PARALLAX_H
#define TANGO_ANALYSIS_LOW_PARALLAX_H

#include <stdbool.h>

#define LOW_PARALLAX_GAP_S 0.5 /* a shorter recovery does not end an interval */
#define LOW_PARALLAX_MIN_S 0.2 /* a shorter interval is not reported */

/* Start from {0}. */
typedef struct {
    double start_s, end_s;
    double lowest_metric; /* NaN if no frame of it had features */
    bool is_open;
} low_interval;

/* True if this frame has ended an interval, which is then in *ended. A frame without a metric has
 * no features, and is low; one without a threshold was not judged, and is not. */
bool low_parallax_add(low_interval *current, double t_s, double metric, double min_metric,
                      low_interval *ended);

/* Likewise, after the last frame. */
bool low_parallax_end(low_interval *current, low_interval *ended);

#endif
