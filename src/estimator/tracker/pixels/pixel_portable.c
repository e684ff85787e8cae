#include <math.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    float at[8];
} lanes;

/* Defines a function whose result has `value` in each lane i. */
#define PER_LANE(name, parameters, value)                                                          \
    static inline lanes name parameters {                                                          \
        lanes out;                                                                                 \
        for (int i = 0; i < 8; i++) {                                                              \
            out.at[i] = value;                                                                     \
        }                                                                                          \
        return out;                                                                                \
    }

PER_LANE(splat, (float a), a)
PER_LANE(load, (const float *from), from[i])
PER_LANE(load_bytes, (const uint8_t *from), from[i])
PER_LANE(add, (lanes a, lanes b), a.at[i] + b.at[i])
PER_LANE(sub, (lanes a, lanes b), a.at[i] - b.at[i])
PER_LANE(mul, (lanes a, lanes b), a.at[i] * b.at[i])
PER_LANE(root, (lanes a), sqrtf(a.at[i]))
PER_LANE(whole, (lanes a), (float)(int32_t)a.at[i])

static inline void store(float *to, lanes a) { memcpy(to, a.at, sizeof a.at); }

static inline float total(lanes a) {
    return ((a.at[0] + a.at[4]) + (a.at[2] + a.at[6])) +
           ((a.at[1] + a.at[5]) + (a.at[3] + a.at[7]));
}

static inline void gather(const uint8_t *image, int32_t stride, lanes column, lanes row,
                          lanes near[4]) {
    for (int i = 0; i < 8; i++) {
        const uint8_t *at = image + (int32_t)row.at[i] * stride + (int32_t)column.at[i];
        near[0].at[i] = at[0];
        near[1].at[i] = at[1];
        near[2].at[i] = at[stride];
        near[3].at[i] = at[stride + 1];
    }
}

#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_portable = PIXEL_KERNELS("portable");
