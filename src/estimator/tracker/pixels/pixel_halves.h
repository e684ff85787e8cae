/* The sixteen lanes of pixel_body.h, for a processor with narrower vectors. The including file
 * first defines `half`, eight floats, with the same operations under names that begin with half_.
 * half_total adds ((0 + 4) + (2 + 6)) + ((1 + 5) + (3 + 7)). */
#ifndef TANGO_ESTIMATOR_TRACKER_PIXELS_PIXEL_HALVES_H
#define TANGO_ESTIMATOR_TRACKER_PIXELS_PIXEL_HALVES_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    half low, high;
} lanes;

static inline lanes splat(float a) { return (lanes){half_splat(a), half_splat(a)}; }
static inline lanes load(const float *from) {
    return (lanes){half_load(from), half_load(from + 8)};
}
static inline lanes root(lanes a) { return (lanes){half_root(a.low), half_root(a.high)}; }
static inline lanes whole(lanes a) { return (lanes){half_whole(a.low), half_whole(a.high)}; }
static inline float total(lanes a) { return half_total(half_add(a.low, a.high)); }

static inline void store(float *to, lanes a) {
    half_store(to, a.low);
    half_store(to + 8, a.high);
}

static inline lanes add(lanes a, lanes b) {
    return (lanes){half_add(a.low, b.low), half_add(a.high, b.high)};
}

static inline lanes sub(lanes a, lanes b) {
    return (lanes){half_sub(a.low, b.low), half_sub(a.high, b.high)};
}

static inline lanes mul(lanes a, lanes b) {
    return (lanes){half_mul(a.low, b.low), half_mul(a.high, b.high)};
}

static inline lanes load_bytes(const uint8_t *from, ptrdiff_t apart) {
    return (lanes){half_load_bytes(from), half_load_bytes(from + apart)};
}

static inline void gather(const uint8_t *image, int32_t stride, lanes column, lanes row,
                          lanes near[4]) {
    half low[4];
    half high[4];
    half_gather(image, stride, column.low, row.low, low);
    half_gather(image, stride, column.high, row.high, high);
    for (int i = 0; i < 4; i++) {
        near[i] = (lanes){low[i], high[i]};
    }
}

#endif
