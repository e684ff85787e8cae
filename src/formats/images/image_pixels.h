/* Memory for a decoded image. Private to the image readers. */
#ifndef TANGO_FORMATS_IMAGES_IMAGE_PIXELS_H
#define TANGO_FORMATS_IMAGES_IMAGE_PIXELS_H

#include "base/camera.h"
#include "base/fault.h"

bool image_check_size(int64_t width_px, int64_t height_px, fault *f);

/* Returns the pixels, which are black, or null. */
uint8_t *image_allocate(int64_t width_px, int64_t height_px, grey_image *image, fault *f);

#endif
