/* PNG, JPEG and raw ROS images as 8-bit grey. In a build without libpng and libjpeg-turbo the calls
 * that need them fail and say what to install. */
#ifndef TANGO_FORMATS_IMAGE_FILE_H
#define TANGO_FORMATS_IMAGE_FILE_H

#include "base/camera.h"
#include "base/fault.h"

/* How a camera's 16-bit samples become grey. It is kept from frame to frame, so that a point keeps
 * its brightness. Start from {0}, one per camera. */
typedef struct {
    int bits; /* in use: 8, 10, 12, 14 or 16, by the brightest sample so far */
    /* The counts that are stretched over the greys when the scene fills little of those bits, as a
     * thermal camera's does. The width is zero while they are not. */
    uint32_t window_low, window_width;
} image_depth;

/* The fields of sensor_msgs/Image. */
typedef struct {
    const char *encoding; /* mono8, mono16, rgb8, bgra8, bayer_rggb8, yuv422, nv12, ... */
    uint32_t width_px, height_px, step;
    bool big_endian;
    const uint8_t *data;
    size_t size;
} raw_image;

/* These allocate the image: give it to image_free. On failure it is zeroed. Colour becomes luma.
 * With a null `depth`, each image is scaled by its own samples. */
bool image_from_raw(const raw_image *raw, image_depth *depth, grey_image *image, fault *f);

/* PNG or JPEG, told by content. One that is cut short or damaged is refused. */
bool image_decode(const void *data, size_t size, image_depth *depth, grey_image *image, fault *f);
bool image_load_frame(const char *path, image_depth *depth, grey_image *image, fault *f);
bool image_load(const char *path, grey_image *image, fault *f);

/* Safe on a zeroed image. */
void image_free(grey_image *image);

typedef enum { IMAGE_PNG, IMAGE_JPEG } image_format;

/* The bytes of a file, for the caller to free. A 640 x 480 JPEG takes about 60 kB. */
bool image_encode(const grey_image *image, image_format format, uint8_t **file, size_t *size,
                  fault *f);

#endif
