#include <math.h>

#include "tango/filter.h"

double tango_feature_weight(double quality, double sigma_m, double range_m) {
    if (isnan(quality) || isnan(sigma_m)) {
        return (double)NAN;
    }
    const double track = quality > 0 && quality < 1 ? quality : 1;
    const double doubt = sigma_m > 0 && range_m > 0 ? sigma_m / (0.1 * range_m) : 0;
    /* Never zero: a landmark that is very uncertain still says more than none. */
    return fmax(track / (1 + doubt * doubt), 1e-6);
}
