/* The compiler's generic vectors, which it maps to whatever the processor has. */
#include <math.h>
#include <stdint.h>
#include <string.h>

typedef float lanes __attribute__((vector_size(32)));
typedef int32_t whole_lanes __attribute__((vector_size(32)));

static inline lanes splat(float a) { return (lanes){a, a, a, a, a, a, a, a}; }
static inline void store(float *to, lanes a) { memcpy(to, &a, sizeof a); }
static inline lanes add(lanes a, lanes b) { return a + b; }
static inline lanes sub(lanes a, lanes b) { return a - b; }
static inline lanes mul(lanes a, lanes b) { return a * b; }

static inline lanes load(const float *from) {
    lanes a;
    memcpy(&a, from, sizeof a);
    return a;
}

static inline lanes load_bytes(const uint8_t *from) {
    float values[8];
    for (int i = 0; i < 8; i++) {
        values[i] = from[i];
    }
    return load(values);
}

static inline lanes root(lanes a) {
    for (int i = 0; i < 8; i++) {
        a[i] = sqrtf(a[i]);
    }
    return a;
}

static inline lanes whole(lanes a) {
    return __builtin_convertvector(__builtin_convertvector(a, whole_lanes), lanes);
}

static inline float total(lanes a) {
    return ((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7]));
}

static inline void gather(const uint8_t *image, int32_t stride, lanes column, lanes row,
                          lanes near[4]) {
    for (int i = 0; i < 8; i++) {
        const uint8_t *at = image + (int32_t)row[i] * stride + (int32_t)column[i];
        near[0][i] = at[0];
        near[1][i] = at[1];
        near[2][i] = at[stride];
        near[3][i] = at[stride + 1];
    }
}

#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_portable = PIXEL_KERNELS("portable");
