/* Other people's estimators have their own licences, so each lives in a shared library that is
 * loaded only when it is asked for. */
#ifndef TANGO_ESTIMATOR_KINDS_MODULE_LOADER_H
#define TANGO_ESTIMATOR_KINDS_MODULE_LOADER_H

#include "estimator/estimator.h"

/* Creates the estimator of the module `name`. For "some-name" it uses the file that
 * TANGO_SOME_NAME_MODULE names, if that is set. Otherwise it looks for tango-some-name.so beside
 * the program, then in the installed library folder. Null on failure. The module stays loaded
 * until the process ends. */
estimator *estimator_module_load(const char *name, const estimator_config *config, fault *f);

#endif
