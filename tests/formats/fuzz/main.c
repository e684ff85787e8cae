/* libFuzzer's entry points. TANGO_FUZZ names the target; the input is saved in the working folder.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <unistd.h>

#include "formats/fuzz/targets.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *name = getenv("TANGO_FUZZ");
    const fuzz_target *target = name ? fuzz_target_find(name) : NULL;
    if (!target) {
        fputs("set TANGO_FUZZ to a target of tests/formats/fuzz/targets.c\n", stderr);
        _exit(2);
    }
    /* Overwritten and then cut, since emptying a file first makes some file systems flush it. */
    const int file = open(target->file_name, O_WRONLY | O_CREAT, 0600);
    require(file >= 0 && write(file, data, size) == (ssize_t)size &&
            ftruncate(file, (off_t)size) == 0 && close(file) == 0);
    const fuzz_input input = {".", target->file_name};
    fault f = {""};
    require(target->read(&input, &f) || f.text[0] != '\0');
    return 0;
}
