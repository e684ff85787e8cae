/* OpenVINS is GPL, so it lives in a module of its own that is loaded only when asked for. */
#ifndef TANGO_ESTIMATOR_OPENVINS_LOADER_H
#define TANGO_ESTIMATOR_OPENVINS_LOADER_H

#include "estimator/estimator.h"

/* Uses the file that TANGO_OPENVINS_MODULE names, if that is set. Otherwise it looks for
 * tango-openvins.so beside the program, then in the installed library folder. Null on failure.
 * The module stays loaded until the process ends. */
estimator *openvins_load(const estimator_config *config, fault *f);

#endif
