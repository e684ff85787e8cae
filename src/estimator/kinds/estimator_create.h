/* The choice between the estimators. */
#ifndef TANGO_ESTIMATOR_KINDS_ESTIMATOR_CREATE_H
#define TANGO_ESTIMATOR_KINDS_ESTIMATOR_CREATE_H

#include "estimator/estimator.h"

/* Each word after the first is the name of a module in adapters/. */
#define ESTIMATOR_CHOICES "builtin|openvins|vins-fusion"
typedef enum {
    ESTIMATOR_BUILTIN,
    ESTIMATOR_OPENVINS,
    ESTIMATOR_VINS_FUSION,
    ESTIMATOR_KINDS
} estimator_kind;

/* Null on failure. */
estimator *estimator_create(estimator_kind kind, const estimator_config *config, fault *f);

#endif
