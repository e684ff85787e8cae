/* How everything outside the flight core fails: return false and fill the caller's fault. */
#ifndef TANGO_BASE_FAULT_H
#define TANGO_BASE_FAULT_H

#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

typedef struct {
    char text[1024];
} fault;

PRINTF_LIKE(2) void fault_set(fault *f, const char *format, ...);

/* "path:line: cause", or "path: cause" for line 0. */
PRINTF_LIKE(4) void fault_set_at(fault *f, const char *path, size_t line, const char *format, ...);

/* For `return FAIL(f, ...)`. Macros, so that static analysis sees the false. */
#define FAIL(...) (fault_set(__VA_ARGS__), false)
#define FAIL_AT(...) (fault_set_at(__VA_ARGS__), false)

/* One line on standard error: "tango: warning: ...". */
PRINTF_LIKE(1) void warn_user(const char *format, ...);

#endif
