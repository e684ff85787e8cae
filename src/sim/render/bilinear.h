/* Reads a batch of points between the pixels of an 8-bit image. */
#ifndef TANGO_SIM_RENDER_BILINEAR_H
#define TANGO_SIM_RENDER_BILINEAR_H

#include <stddef.h>
#include <stdint.h>

enum { BILINEAR_BATCH = 256 };

typedef struct {
    const uint8_t *data;
    int32_t stride;
    int32_t wrap; /* a mask for columns and rows: size - 1 on a torus, otherwise -1 */
    /* A point (x, y) is read at (x, y) * scale + offset. That must not be negative, and the pixels
     * to its right and below it must exist. */
    float scale, offset_x, offset_y;
    int32_t column, row; /* added to that, as whole numbers so that no precision is lost */
} bilinear_source;

/* sum[i] += weight * source(x[i], y[i]), for at most BILINEAR_BATCH points. */
void bilinear_add(const bilinear_source *source, const float *x, const float *y, size_t count,
                  float weight, float *sum);

#endif
