/* The built-in estimator: a monocular MSCKF with persistent features. */
#ifndef TANGO_ESTIMATOR_KINDS_BUILTIN_H
#define TANGO_ESTIMATOR_KINDS_BUILTIN_H

#include "estimator/filter/inertial.h"

/* Takes all the memory that it will use, and holds OpenBLAS to one thread. Null on failure. */
estimator *builtin_create(const estimator_config *config, fault *f);

/* What it believes when it is told to start from a state. */
nav_belief builtin_first_belief(const nav_state *state);

#endif
