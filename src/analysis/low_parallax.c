#include "analysis/low_parallax.h"

#include <math.h>

bool low_parallax_end(low_interval *current, low_interval *ended) {
    *ended = *current;
    current->is_open = false;
    return ended->is_open && ended->end_s - ended->start_s >= LOW_PARALLAX_MIN_S;
}

bool low_parallax_add(low_interval *current, double t_s, double metric, double min_metric,
                      low_interval *ended) {
    if (metric >= min_metric || isnan(min_metric)) {
        return t_s - current->end_s >= LOW_PARALLAX_GAP_S && low_parallax_end(current, ended);
    }
    if (!current->is_open) {
        *current = (low_interval){.start_s = t_s, .lowest_metric = metric, .is_open = true};
    }
    current->end_s = t_s;
    current->lowest_metric = fmin(current->lowest_metric, metric);
    return false;
}
