#include "estimator/openvins_loader.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/near_program.h"
#include "estimator/estimator_module.h"

#define MODULE_FILE "tango-openvins.so"
#define MODULE_VARIABLE "TANGO_OPENVINS_MODULE"

static bool find_module(char *path, size_t size, fault *f) {
    const char *named = getenv(MODULE_VARIABLE);
    if (named != NULL && named[0] != '\0') {
        /* Without a slash, dlopen would search the system's folders instead. */
        snprintf(path, size, "%s%s", strchr(named, '/') != NULL ? "" : "./", named);
        return access(path, F_OK) == 0 ||
               FAIL(f, MODULE_VARIABLE " names the OpenVINS module %s, which does not exist", path);
    }
    return find_near_program(MODULE_FILE, path, size) ||
           FAIL(f, "the OpenVINS module (" MODULE_FILE ") is not built. OpenVINS is GPL and does "
                   "not come with tango: install it without ROS, then configure tango with "
                   "-DTANGO_OPENVINS_PREFIX=ITS_PREFIX and build again, or set " MODULE_VARIABLE
                   " to the module. See docs/openvins.md");
}

static bool check_module(const estimator_module *module, const char *path, fault *f) {
    if (module == NULL) {
        return FAIL_AT(f, path, 0, "not tango's OpenVINS module");
    }
    if (module->version != ESTIMATOR_MODULE_VERSION || module->layout != ESTIMATOR_MODULE_LAYOUT) {
        return FAIL_AT(f, path, 0,
                       "this OpenVINS module is from another version of tango: build it again");
    }
    return true;
}

estimator *openvins_load(const estimator_config *config, fault *f) {
    char path[PATH_MAX];
    if (!find_module(path, sizeof path, f)) {
        return NULL;
    }
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (library == NULL) {
        fault_set(f, "cannot load the OpenVINS module: %s", dlerror());
        return NULL;
    }
    const estimator_module *module = dlsym(library, ESTIMATOR_MODULE_SYMBOL);
    if (!check_module(module, path, f)) {
        dlclose(library);
        return NULL;
    }
    return module->create(config, f);
}
