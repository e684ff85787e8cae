/* A first-order low-pass filter, stable for any step. */
#ifndef TANGO_MATH_LOW_PASS_H
#define TANGO_MATH_LOW_PASS_H

static inline double low_pass(double memory, double value, double dt_s, double time_constant_s) {
    return memory + (value - memory) * dt_s / (dt_s + time_constant_s);
}

#endif
