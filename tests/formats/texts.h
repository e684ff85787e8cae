/* Files in memory, and checks of messages. */
#ifndef TANGO_TESTS_IO_TEXTS_H
#define TANGO_TESTS_IO_TEXTS_H

#include <string.h>

#include "base/array.h"
#include "formats/text/lines.h"
#include "unit.h"

typedef struct {
    const char *text, *message;
} refusal;

static inline line_reader *lines_of(const char *text, fault *f) {
    return lines_from_memory(text, strlen(text), "file", f);
}

static inline void assert_says(const fault *f, const char *expected) {
    if (!strstr(f->text, expected)) {
        fail_msg("expected \"%s\" in \"%s\"", expected, f->text);
    }
}

#endif
