/* Stands in for image_codec.c in a build without libpng and libjpeg. */
#include "formats/image_file.h"

#define ABSENT                                                                                     \
    "this build cannot read or write images, because it lacks libpng-dev or libturbojpeg0-dev: "   \
    "run `make full`"

bool image_decode(const void *data, size_t size, image_depth *depth, grey_image *image, fault *f) {
    (void)data, (void)size, (void)depth;
    *image = (grey_image){0};
    return FAIL(f, ABSENT);
}

bool image_encode(const grey_image *image, image_format format, uint8_t **file, size_t *size,
                  fault *f) {
    (void)image, (void)format;
    *file = NULL;
    *size = 0;
    return FAIL(f, ABSENT);
}
