/* Finds the parts that are built apart from the program. */
#ifndef TANGO_BASE_NEAR_PROGRAM_H
#define TANGO_BASE_NEAR_PROGRAM_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* CMake gives the way from the installed program to the installed modules. */
#ifndef TANGO_MODULE_FOLDER
#define TANGO_MODULE_FOLDER "../lib/tango"
#endif

/* Looks beside the program, then in the installed library folder. */
static inline bool find_near_program(const char *name, char *found, size_t size) {
    char folder[PATH_MAX] = "";
    if (readlink("/proc/self/exe", folder, sizeof folder - 1) <= 0) {
        return false;
    }
    *strrchr(folder, '/') = '\0';
    const char *const places[] = {".", TANGO_MODULE_FOLDER, NULL};
    for (const char *const *place = places; *place; place++) {
        const int length = snprintf(found, size, "%s/%s/%s", folder, *place, name);
        if (length > 0 && (size_t)length < size && access(found, F_OK) == 0) {
            return true;
        }
    }
    return false;
}

#endif
