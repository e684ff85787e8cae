#include "base/stats.h"

#include <math.h>
#include <stdlib.h>

static int ascending(const void *left, const void *right) {
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

double stats_quantile(double *values, size_t count, double fraction) {
    if (count == 0) {
        return NAN;
    }
    qsort(values, count, sizeof *values, ascending);
    const double place = fraction * (double)(count - 1);
    const size_t below = (size_t)place;
    const double rest = place - (double)below;
    return rest > 0 ? (1 - rest) * values[below] + rest * values[below + 1] : values[below];
}
