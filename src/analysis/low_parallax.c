#include "analysis/low_parallax.h"

#include <math.h>

bool low_parallax_end(low_interval *current, low_interval *ended) {
    *ended = *current;
    current->is_open = false;
    return ended->is_open && ended->end_s - ended->start_s >= LOW_PARALLAX_MIN_S;
}

static double metric_of(const run_row *row) {
    return isnan(row->true_metric) ? row->metric : row->true_metric;
}

bool low_parallax_in(const run_row *row) {
    /* Without fresh frames nothing is known of the parallax. */
    return !(metric_of(row) >= row->min_metric) && !isnan(row->min_metric) &&
           row->status != TANGO_STATUS_STALE_DATA &&
           row->status != TANGO_STATUS_PARALLAX_NOT_NEEDED;
}

bool low_parallax_add(low_interval *current, const run_row *row, double max_spacing_s,
                      low_interval *ended) {
    const double t_s = row->t_s;
    const double metric = metric_of(row);
    if (!low_parallax_in(row)) {
        return t_s - current->end_s >= LOW_PARALLAX_GAP_S && low_parallax_end(current, ended);
    }
    if (!current->is_open) {
        *current = (low_interval){.start_s = t_s, .lowest_metric = metric, .is_open = true};
    }
    current->end_s = t_s;
    current->lowest_metric = fmin(current->lowest_metric, metric);
    current->frames++;
    /* The spacing must pass the gates at this speed, and make up what the metric lacks: frames k
     * times as far apart add 2 log k to it. */
    const double needed_s =
        fmax(row->needed_spacing_s, row->spacing_s * exp((row->min_metric - metric) / 2));
    if (!isnan(metric + row->needed_spacing_s) && needed_s <= max_spacing_s) {
        current->spaced_frames++;
        current->needed_spacing_s = fmax(current->needed_spacing_s, needed_s);
    }
    return false;
}
