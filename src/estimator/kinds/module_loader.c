#include "estimator/kinds/module_loader.h"

#include <ctype.h>
#include <dlfcn.h>
#include <stdlib.h>

#include "base/near_program.h"
#include "estimator/estimator_module.h"

enum { NAME_SIZE = 64 };

/* "some-name" and "MODULE" give TANGO_SOME_NAME_MODULE. */
static void variable_name(const char *name, const char *suffix, char variable[NAME_SIZE]) {
    snprintf(variable, NAME_SIZE, "TANGO_%s_%s", name, suffix);
    for (char *c = variable; *c != '\0'; c++) {
        *c = (char)(*c == '-' ? '_' : toupper((unsigned char)*c));
    }
}

static bool find_module(const char *name, char *path, size_t size, fault *f) {
    char variable[NAME_SIZE];
    variable_name(name, "MODULE", variable);
    const char *named = getenv(variable);
    if (named != NULL && named[0] != '\0') {
        /* Without a slash, dlopen would search the system's folders instead. */
        snprintf(path, size, "%s%s", strchr(named, '/') != NULL ? "" : "./", named);
        return access(path, F_OK) == 0 ||
               FAIL(f, "%s names the module %s, which does not exist", variable, path);
    }
    char file[NAME_SIZE];
    char option[NAME_SIZE];
    snprintf(file, sizeof file, "tango-%s.so", name);
    variable_name(name, "PREFIX", option);
    return find_near_program(file, path, size) ||
           FAIL(f,
                "the %s module (%s) is not built. That estimator does not come with tango: install "
                "it, then configure tango with -D%s=ITS_PREFIX and build again, or set %s to the "
                "module. See docs/openvins.md",
                name, file, option, variable);
}

static bool check_module(const estimator_module *module, const char *path, fault *f) {
    if (module == NULL) {
        return FAIL_AT(f, path, 0, "not an estimator module of tango");
    }
    if (module->version != ESTIMATOR_MODULE_VERSION || module->layout != ESTIMATOR_MODULE_LAYOUT) {
        return FAIL_AT(f, path, 0, "this module is from another version of tango: build it again");
    }
    return true;
}

estimator *estimator_module_load(const char *name, const estimator_config *config, fault *f) {
    char path[PATH_MAX];
    if (!find_module(name, path, sizeof path, f)) {
        return NULL;
    }
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (library == NULL) {
        fault_set(f, "cannot load the %s module: %s", name, dlerror());
        return NULL;
    }
    const estimator_module *module = dlsym(library, ESTIMATOR_MODULE_SYMBOL);
    if (!check_module(module, path, f)) {
        dlclose(library);
        return NULL;
    }
    return module->create(config, f);
}
