/* The built-in estimator: a monocular MSCKF with persistent features. */
#ifndef TANGO_VIO_BUILTIN_H
#define TANGO_VIO_BUILTIN_H

#include "vio/estimator.h"

/* Takes all the memory that it will use, and holds OpenBLAS to one thread. Null on failure. */
estimator *builtin_create(const estimator_config *config, fault *f);

#endif
