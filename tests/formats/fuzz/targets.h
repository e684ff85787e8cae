/* The parsers that libFuzzer drives. */
#ifndef TANGO_TESTS_FUZZ_TARGETS_H
#define TANGO_TESTS_FUZZ_TARGETS_H

#include <stdlib.h>

#include "base/fault.h"

/* The input is a file, alone in its folder. */
typedef struct {
    const char *folder, *path;
} fuzz_input;

typedef struct {
    const char *name;
    const char *file_name;
    bool (*read)(const fuzz_input *input, fault *f); /* false if it refused the input */
} fuzz_target;

/* Null for an unknown name. */
const fuzz_target *fuzz_target_find(const char *name);

/* What a reader guarantees of anything that it accepts. */
static inline void require(bool holds) {
    if (!holds) {
        abort();
    }
}

#endif
