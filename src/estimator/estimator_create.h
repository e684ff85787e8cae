/* The choice between the estimators. */
#ifndef TANGO_ESTIMATOR_ESTIMATOR_CREATE_H
#define TANGO_ESTIMATOR_ESTIMATOR_CREATE_H

#include "estimator/estimator.h"

#define ESTIMATOR_CHOICES "builtin|openvins"
typedef enum { ESTIMATOR_BUILTIN, ESTIMATOR_OPENVINS } estimator_kind;

/* Null on failure. */
estimator *estimator_create(estimator_kind kind, const estimator_config *config, fault *f);

#endif
