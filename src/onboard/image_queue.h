/* Images that wait for the IMU to reach their time, or for the estimator to be free. They are kept
 * as they came, so that one that is dropped costs no decoding. */
#ifndef TANGO_ONBOARD_IMAGE_QUEUE_H
#define TANGO_ONBOARD_IMAGE_QUEUE_H

#include "formats/image_file.h"

typedef struct {
    double t_s;       /* on the IMU's clock */
    raw_image pixels; /* it owns both pointers; without an encoding, the data is a PNG or JPEG */
} queued_image;

enum { IMAGE_QUEUE = 32 };

/* Starts as zeros. Oldest first. */
typedef struct {
    queued_image images[IMAGE_QUEUE];
    size_t count;
    uint64_t overloaded;   /* dropped because the estimator fell behind */
    uint64_t without_imu;  /* dropped because the IMU never reached their time */
    uint64_t out_of_order; /* dropped because an image with no later stamp followed */
} image_queue;

/* Copies the image. It fails only for lack of memory. */
bool image_queue_add(image_queue *q, double t_s, const raw_image *pixels, fault *f);

/* Drops the oldest of the images that the IMU has reached, until `max_backlog` of them are left. */
void image_queue_trim(image_queue *q, double imu_s, size_t max_backlog);

/* Takes the oldest image, if the IMU has reached it. Give it to queued_image_free. */
bool image_queue_take(image_queue *q, double imu_s, queued_image *image);

void image_queue_clear(image_queue *q);
void queued_image_free(queued_image *image); /* safe on zeros */

#endif
