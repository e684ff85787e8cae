/* From light to pixel values: read noise, shot noise and rounding. */
#ifndef TANGO_SIM_RENDER_IMAGE_SENSOR_H
#define TANGO_SIM_RENDER_IMAGE_SENSOR_H

#include "math/random.h"
#include "sim/render/bilinear.h"

enum { SENSOR_NOISE_STARTS = 1 << 15 };

/* Drawing a normal number for every pixel would cost more than the rest of the image, so each batch
 * takes a run of a table from a random start. */
typedef struct {
    rng random;
    float noise[SENSOR_NOISE_STARTS + BILINEAR_BATCH];
} image_sensor;

/* `noise_grey` is the standard deviation at mid-grey. In the dark it is half of that. */
void image_sensor_init(image_sensor *sensor, double noise_grey, uint64_t seed);

/* For at most BILINEAR_BATCH pixels. */
void image_sensor_read(image_sensor *sensor, const float *light, size_t count, uint8_t *pixels);

#endif
