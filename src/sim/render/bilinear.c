#include "sim/render/bilinear.h"

#include "math/vectorise.h"

/* Three loops, so that the first and the last vectorise around the scattered loads. */
VECTOR_CLONES void bilinear_add(const bilinear_source *source, const float *restrict x,
                                const float *restrict y, size_t count, float weight,
                                float *restrict sum) {
    const bilinear_source s = *source;
    int32_t index[BILINEAR_BATCH];
    float right[BILINEAR_BATCH];
    float down[BILINEAR_BATCH];
    for (size_t i = 0; i < count; i++) {
        const float u = x[i] * s.scale + s.offset_x;
        const float v = y[i] * s.scale + s.offset_y;
        const int32_t column = (int32_t)u;
        const int32_t row = (int32_t)v;
        right[i] = u - (float)column;
        down[i] = v - (float)row;
        index[i] = ((row + s.row) & s.wrap) * s.stride + ((column + s.column) & s.wrap);
    }

    uint16_t upper[BILINEAR_BATCH];
    uint16_t lower[BILINEAR_BATCH];
    const uint8_t *below = s.data + s.stride;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *a = s.data + index[i];
        const uint8_t *b = below + index[i];
        upper[i] = (uint16_t)(a[0] | a[1] << 8);
        lower[i] = (uint16_t)(b[0] | b[1] << 8);
    }

    for (size_t i = 0; i < count; i++) {
        const float a = (float)(upper[i] & 255);
        const float b = (float)(lower[i] & 255);
        const float top = a + right[i] * ((float)(upper[i] >> 8) - a);
        const float bottom = b + right[i] * ((float)(lower[i] >> 8) - b);
        sum[i] += weight * (top + down[i] * (bottom - top));
    }
}
