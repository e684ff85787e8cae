/* The levels of the metric that the pace and guard work to. docs/method.md derives them. */
#ifndef TANGO_CORE_METRIC_THRESHOLDS_H
#define TANGO_CORE_METRIC_THRESHOLDS_H

#include "math/vec3.h"
#include "tango/tuning.h"

/* guard flies this far above its threshold, which is 10 % in speed. */
#define GUARD_MARGIN 0.2
/* The adaptive threshold rises by this much as the features fall from feature_capacity to none. */
#define SHORTAGE_RISE 1.2
/* The pace aims this far above guard's highest demand. That is twice the baseline, so the speed may
 * halve before the window has taken up the new spacing, and guard still adds nothing. */
#define PACE_MARGIN 1.4

/* The least metric that passes the condition and baseline gates. */
static inline double floor_metric(const tango_settings *settings, size_t poses) {
    const double by_condition = tango_gate_metric(poses, settings->gate_condition);
    if (!(settings->gate_baseline > 0) || poses < 2) {
        return by_condition;
    }
    /* The bearing turns by 1 / gate_baseline over the window's poses - 1 intervals. */
    const double step_rad = 1 / (settings->gate_baseline * (double)(poses - 1));
    return fmax(by_condition, tango_steady_metric(poses, step_rad, 0));
}

static inline double pace_metric(const tango_settings *settings, size_t poses) {
    const double adaptive = floor_metric(settings, poses) + SHORTAGE_RISE;
    const bool has_min_metric = settings->threshold == TANGO_THRESHOLD_FIXED ||
                                settings->mode == TANGO_MODE_HARD ||
                                settings->mode == TANGO_MODE_SOFT;
    return (has_min_metric ? fmax(adaptive, settings->min_metric) : adaptive) + GUARD_MARGIN +
           PACE_MARGIN;
}

#endif
