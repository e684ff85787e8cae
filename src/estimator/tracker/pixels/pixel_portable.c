/* The compiler's generic vectors, which it maps to whatever the processor has. */
#include <math.h>
#include <stdint.h>
#include <string.h>

typedef float half __attribute__((vector_size(32)));
typedef int32_t whole_half __attribute__((vector_size(32)));

static inline half half_splat(float a) { return (half){a, a, a, a, a, a, a, a}; }
static inline void half_store(float *to, half a) { memcpy(to, &a, sizeof a); }
static inline half half_add(half a, half b) { return a + b; }
static inline half half_sub(half a, half b) { return a - b; }
static inline half half_mul(half a, half b) { return a * b; }

static inline half half_load(const float *from) {
    half a;
    memcpy(&a, from, sizeof a);
    return a;
}

static inline half half_load_bytes(const uint8_t *from) {
    float values[8];
    for (int i = 0; i < 8; i++) {
        values[i] = from[i];
    }
    return half_load(values);
}

static inline half half_root(half a) {
    for (int i = 0; i < 8; i++) {
        a[i] = sqrtf(a[i]);
    }
    return a;
}

static inline half half_whole(half a) {
    return __builtin_convertvector(__builtin_convertvector(a, whole_half), half);
}

static inline float half_total(half a) {
    return ((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7]));
}

static inline void half_gather(const uint8_t *image, int32_t stride, half column, half row,
                               half near[4]) {
    for (int i = 0; i < 8; i++) {
        const uint8_t *at = image + (int32_t)row[i] * stride + (int32_t)column[i];
        near[0][i] = at[0];
        near[1][i] = at[1];
        near[2][i] = at[stride];
        near[3][i] = at[stride + 1];
    }
}

#include "estimator/tracker/pixels/pixel_halves.h"
/* The body needs the halves. */
#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_portable = PIXEL_KERNELS("portable");
