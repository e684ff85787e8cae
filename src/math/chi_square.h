/* The test by which a measurement is rejected. */
#ifndef TANGO_MATH_CHI_SQUARE_H
#define TANGO_MATH_CHI_SQUARE_H

#include <math.h>

/* The 99th percentile, by Wilson and Hilferty's cube; within 1 % for any degrees of freedom. */
static inline double chi_square_limit(int degrees) {
    const double variance = 2 / (9.0 * degrees);
    const double root = 1 - variance + 2.3263 * sqrt(variance);
    return degrees * root * root * root;
}

#endif
