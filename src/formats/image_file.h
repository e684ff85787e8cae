/* PNG and JPEG files as 8-bit grey. In a build without libpng and libjpeg-turbo every call fails
 * and says what to install. */
#ifndef TANGO_FORMATS_IMAGE_FILE_H
#define TANGO_FORMATS_IMAGE_FILE_H

#include "base/camera.h"
#include "base/fault.h"

/* The format is told by content. Colour becomes luma, and 16 bits become 8. A file that is cut
 * short or damaged is refused. Give the image to image_free. */
bool image_load(const char *path, grey_image *image, fault *f);

/* For images from image_load. Safe on a zeroed one. */
void image_free(grey_image *image);

typedef enum { IMAGE_PNG, IMAGE_JPEG } image_format;

/* The bytes of a file, for the caller to free. A 640 x 480 JPEG takes about 60 kB. */
bool image_encode(const grey_image *image, image_format format, uint8_t **bytes, size_t *size,
                  fault *f);

#endif
