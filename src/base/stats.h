/* Order statistics. */
#ifndef TANGO_BASE_STATS_H
#define TANGO_BASE_STATS_H

#include <stddef.h>

/* Sorts `values`, which hold no NaN, and interpolates: 0.5 is the median. NaN if there are none. */
double stats_quantile(double *values, size_t count, double fraction);

#endif
