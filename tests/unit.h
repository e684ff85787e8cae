/* cmocka, with the headers that it needs first and checks for doubles. */
#ifndef TANGO_TESTS_UNIT_H
#define TANGO_TESTS_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "math/vec3.h"

static inline void check_between(double value, double low, double high, const char *text,
                                 const char *file, int line) {
    if (!(value >= low && value <= high)) {
        print_error("%s is %.15g, not in [%.15g, %.15g]\n", text, value, low, high);
        _fail(file, line);
    }
}

/* NaN fails each of these. */
#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
#define assert_near(value, expected, tolerance)                                                    \
    assert_between((value) - (expected), -(tolerance), tolerance)
#define assert_vec3_near(value, expected, tolerance)                                               \
    assert_between(vec3_distance(value, expected), 0, tolerance)

#endif
