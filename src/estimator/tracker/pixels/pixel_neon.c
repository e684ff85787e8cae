#include <arm_neon.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    float32x4_t low, high;
} half;

static inline half half_splat(float a) { return (half){vdupq_n_f32(a), vdupq_n_f32(a)}; }
static inline half half_load(const float *from) {
    return (half){vld1q_f32(from), vld1q_f32(from + 4)};
}
static inline half half_root(half a) { return (half){vsqrtq_f32(a.low), vsqrtq_f32(a.high)}; }
static inline half half_whole(half a) { return (half){vrndq_f32(a.low), vrndq_f32(a.high)}; }

static inline void half_store(float *to, half a) {
    vst1q_f32(to, a.low);
    vst1q_f32(to + 4, a.high);
}

static inline half half_add(half a, half b) {
    return (half){vaddq_f32(a.low, b.low), vaddq_f32(a.high, b.high)};
}

static inline half half_sub(half a, half b) {
    return (half){vsubq_f32(a.low, b.low), vsubq_f32(a.high, b.high)};
}

static inline half half_mul(half a, half b) {
    return (half){vmulq_f32(a.low, b.low), vmulq_f32(a.high, b.high)};
}

static inline half widen(uint16x8_t a) {
    return (half){vcvtq_f32_u32(vmovl_u16(vget_low_u16(a))), vcvtq_f32_u32(vmovl_high_u16(a))};
}

static inline half half_load_bytes(const uint8_t *from) { return widen(vmovl_u8(vld1_u8(from))); }

static inline float half_total(half a) {
    const float32x4_t four = vaddq_f32(a.low, a.high);
    return vpadds_f32(vadd_f32(vget_low_f32(four), vget_high_f32(four)));
}

/* NEON has no gather: each pair of neighbours is one load. */
static inline void half_gather(const uint8_t *image, int32_t stride, half column, half row,
                               half near[4]) {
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

#include "estimator/tracker/pixels/pixel_halves.h"
/* The body needs the halves. */
#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_neon = PIXEL_KERNELS("neon");
