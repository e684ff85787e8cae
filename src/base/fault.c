#include "base/fault.h"

#include <stdarg.h>
#include <stdio.h>

void fault_set(fault *f, const char *format, ...) {
    /* Through a copy, so that a caller may wrap the fault's own text. */
    fault made;
    va_list args;
    va_start(args, format);
    vsnprintf(made.text, sizeof made.text, format, args);
    va_end(args);
    *f = made;
}

void fault_set_at(fault *f, const char *path, size_t line, const char *format, ...) {
    fault cause;
    va_list args;
    va_start(args, format);
    vsnprintf(cause.text, sizeof cause.text, format, args);
    va_end(args);
    if (line > 0) {
        fault_set(f, "%s:%zu: %s", path, line, cause.text);
    } else {
        fault_set(f, "%s: %s", path, cause.text);
    }
}

void warn_user(const char *format, ...) {
    fault warning;
    va_list args;
    va_start(args, format);
    vsnprintf(warning.text, sizeof warning.text, format, args);
    va_end(args);
    fprintf(stderr, "tango: warning: %s\n", warning.text);
}
