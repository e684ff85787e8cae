#include "formats/image_file.h"

#include "formats/binary/binary_input.h"

enum { MAX_FILE_BYTES = 1 << 29 };

bool image_load_frame(const char *path, image_depth *depth, grey_image *image, fault *f) {
    *image = (grey_image){0};
    binary_input input;
    byte_span content;
    const bool ok =
        binary_open(&input, path, f) &&
        (input.size <= MAX_FILE_BYTES || FAIL(f, "not an image file of at most 512 MB")) &&
        (binary_read(&input, input.size, &content, f) == READ_OK || FAIL(f, "cannot be read")) &&
        image_decode(content.data, content.size, depth, image, f);
    binary_close(&input);
    return ok || FAIL_AT(f, path, 0, "%s", f->text);
}

bool image_load(const char *path, grey_image *image, fault *f) {
    return image_load_frame(path, NULL, image, f);
}
