#include "core/metric/barrier.h"

/* Noise is uncorrelated with the motion that the landmarks predict, so it drops out of this
 * regression. Two standard errors are given to the estimator before it is doubted. */
static double unconfirmed_metric(const checked_window *w, double noise_rad) {
    agreement_sums sums;
    w->kernels->agreement(&w->input, noise_rad, &sums);
    if (!(sums.predicted > 0 && sums.variance > 0)) {
        return 0;
    }
    const double share = (sums.confirmed + 2 * noise_rad * sqrt(sums.variance)) / sums.predicted;
    return -2 * log(clamp(share, 1e-3, 1));
}

barrier tango_barrier_evaluate(const checked_window *w, const tango_settings *settings) {
    const bool robust =
        settings->metric == TANGO_METRIC_ROBUST ||
        (settings->metric == TANGO_METRIC_AUTO && settings->mode == TANGO_MODE_GUARD);
    kernel_input input = w->input;
    if (robust) {
        input.bearings_body = NULL;
    } else {
        input.weights = NULL;
    }
    barrier_sums sums;
    w->kernels->barrier(&input, &sums);
    if (sums.count == 0) {
        const double none = (double)NAN;
        return (barrier){0, true, none, none, {none, none, none}, 0};
    }
    const double mean = 1 / sums.weight;
    barrier b = {.features = (size_t)sums.count,
                 .singular = sums.regular == 0,
                 .metric = sums.log_det * mean,
                 .f_per_s = 2 * mean * sums.f,
                 .g_world_per_m = vec3_scale(sums.g_world, 2 * mean)};
    if (robust && w->input.bearings_body && !b.singular) {
        b.unconfirmed = unconfirmed_metric(w, settings->bearing_noise_rad);
        b.metric = fmax(b.metric - b.unconfirmed, log(MIN_DETERMINANT));
    }
    return b;
}
