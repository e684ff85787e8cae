/* A trial inside a test. */
#ifndef TANGO_TESTS_ESTIMATOR_TRIAL_CHECKS_H
#define TANGO_TESTS_ESTIMATOR_TRIAL_CHECKS_H

#include "estimator/trial.h"
#include "unit.h"

static inline trial_result flown(const trial *t) {
    trial_result result;
    fault f;
    if (!trial_fly(t, &result, &f)) {
        fail_msg("%s: %s", t->keys, f.text);
    }
    return result;
}

#endif
