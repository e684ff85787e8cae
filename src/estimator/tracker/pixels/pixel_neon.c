#include <arm_neon.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    float32x4_t low, high;
} lanes;

static inline lanes splat(float a) { return (lanes){vdupq_n_f32(a), vdupq_n_f32(a)}; }
static inline lanes load(const float *from) {
    return (lanes){vld1q_f32(from), vld1q_f32(from + 4)};
}
static inline lanes root(lanes a) { return (lanes){vsqrtq_f32(a.low), vsqrtq_f32(a.high)}; }
static inline lanes whole(lanes a) { return (lanes){vrndq_f32(a.low), vrndq_f32(a.high)}; }

static inline void store(float *to, lanes a) {
    vst1q_f32(to, a.low);
    vst1q_f32(to + 4, a.high);
}

static inline lanes add(lanes a, lanes b) {
    return (lanes){vaddq_f32(a.low, b.low), vaddq_f32(a.high, b.high)};
}

static inline lanes sub(lanes a, lanes b) {
    return (lanes){vsubq_f32(a.low, b.low), vsubq_f32(a.high, b.high)};
}

static inline lanes mul(lanes a, lanes b) {
    return (lanes){vmulq_f32(a.low, b.low), vmulq_f32(a.high, b.high)};
}

static inline lanes widen(uint16x8_t a) {
    return (lanes){vcvtq_f32_u32(vmovl_u16(vget_low_u16(a))), vcvtq_f32_u32(vmovl_high_u16(a))};
}

static inline lanes load_bytes(const uint8_t *from) { return widen(vmovl_u8(vld1_u8(from))); }

static inline float total(lanes a) {
    const float32x4_t four = vaddq_f32(a.low, a.high);
    return vpadds_f32(vadd_f32(vget_low_f32(four), vget_high_f32(four)));
}

/* NEON has no gather: each pair of neighbours is one load. */
static inline void gather(const uint8_t *image, int32_t stride, lanes column, lanes row,
                          lanes near[4]) {
    int32_t index[8];
    vst1q_s32(index, vmlaq_n_s32(vcvtq_s32_f32(column.low), vcvtq_s32_f32(row.low), stride));
    vst1q_s32(index + 4, vmlaq_n_s32(vcvtq_s32_f32(column.high), vcvtq_s32_f32(row.high), stride));
    for (int below = 0; below < 2; below++) {
        uint8_t pairs[16];
        for (int i = 0; i < 8; i++) {
            memcpy(pairs + 2 * i, image + below * stride + index[i], 2);
        }
        const uint16x8_t both = vreinterpretq_u16_u8(vld1q_u8(pairs));
        near[2 * below] = widen(vandq_u16(both, vdupq_n_u16(255)));
        near[2 * below + 1] = widen(vshrq_n_u16(both, 8));
    }
}

#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_neon = PIXEL_KERNELS("neon");
