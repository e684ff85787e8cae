#include "estimator/openvins_loader.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/array.h"
#include "estimator/estimator_module.h"

#define MODULE_FILE "tango-openvins.so"
#define MODULE_VARIABLE "TANGO_OPENVINS_MODULE"

/* CMake gives the way from the installed program to the installed modules. */
#ifndef TANGO_MODULE_FOLDER
#define TANGO_MODULE_FOLDER "../lib/tango"
#endif

static bool find_near_program(char *path, size_t size) {
    char folder[PATH_MAX] = "";
    if (readlink("/proc/self/exe", folder, sizeof folder - 1) <= 0) {
        return false;
    }
    *strrchr(folder, '/') = '\0';
    const char *const places[] = {".", TANGO_MODULE_FOLDER};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        const int length = snprintf(path, size, "%s/%s/" MODULE_FILE, folder, places[i]);
        if (length > 0 && (size_t)length < size && access(path, F_OK) == 0) {
            return true;
        }
    }
    return false;
}

static bool find_module(char *path, size_t size, fault *f) {
    const char *named = getenv(MODULE_VARIABLE);
    if (named != NULL && named[0] != '\0') {
        /* Without a slash, dlopen would search the system's folders instead. */
        snprintf(path, size, "%s%s", strchr(named, '/') != NULL ? "" : "./", named);
        return access(path, F_OK) == 0 ||
               FAIL(f, MODULE_VARIABLE " names the OpenVINS module %s, which does not exist", path);
    }
    return find_near_program(path, size) ||
           FAIL(f, "the OpenVINS module (" MODULE_FILE ") is not built. OpenVINS is GPL and does "
                   "not come with tango: install it without ROS, then configure tango with "
                   "-DTANGO_OPENVINS_PREFIX=ITS_PREFIX and build again, or set " MODULE_VARIABLE
                   " to the module. See docs/images.md");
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
