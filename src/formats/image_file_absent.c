/* Stands in for image_file.c in a build without libpng and libjpeg. */
#include "formats/image_file.h"

#define ABSENT                                                                                     \
    "this build cannot read or write images, because it lacks libpng-dev or libturbojpeg0-dev: "   \
    "run `make full`"

bool image_load(const char *path, grey_image *image, fault *f) {
    *image = (grey_image){0};
    return FAIL_AT(f, path, 0, ABSENT);
}

void image_free(grey_image *image) { (void)image; }

bool image_encode(const grey_image *image, image_format format, uint8_t **bytes, size_t *size,
                  fault *f) {
    (void)image, (void)format;
    *bytes = NULL;
    *size = 0;
    return FAIL(f, ABSENT);
}
