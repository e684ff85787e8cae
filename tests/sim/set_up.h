/* A completed scenario for a test. */
#ifndef TANGO_TESTS_SIM_SET_UP_H
#define TANGO_TESTS_SIM_SET_UP_H

#include "sim/scenario/scenario.h"
#include "unit.h"

/* `keys` holds keys and values in turn, then a null. */
static inline scenario set_up(const char *name, const char *const *keys) {
    scenario s;
    fault f;
    assert_true(scenario_load(name, &s, &f));
    for (; *keys; keys += 2) {
        assert_true(scenario_set(&s, keys[0], keys[1], &f));
    }
    assert_true(scenario_complete(&s, &f));
    return s;
}

#define SET_UP(name, ...) set_up(name, (const char *const[]){__VA_ARGS__, NULL})

#endif
