/* What a shared library exports to offer an estimator. */
#ifndef TANGO_ESTIMATOR_ESTIMATOR_MODULE_H
#define TANGO_ESTIMATOR_ESTIMATOR_MODULE_H

#include "estimator/estimator.h"

/* Raise it when the meaning of anything in estimator.h changes. */
enum { ESTIMATOR_MODULE_VERSION = 3 };

/* Catches a change of layout for which nobody raised the version. */
#define ESTIMATOR_MODULE_LAYOUT                                                                    \
    (sizeof(estimator) + 3 * sizeof(estimator_config) + 5 * sizeof(estimator_output) +             \
     7 * sizeof(tango_feature) + 11 * sizeof(track_point) + 13 * sizeof(imu_sample))

typedef struct {
    int version; /* stays first */
    size_t layout;
    estimator *(*create)(const estimator_config *config, fault *f);
} estimator_module;

#define ESTIMATOR_MODULE_SYMBOL "tango_estimator_module"

#endif
