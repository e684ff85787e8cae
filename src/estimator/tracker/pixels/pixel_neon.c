#include <arm_neon.h>

#define RUNS 1
#include "estimator/tracker/pixels/pixel_lanes.h"

static inline lanes load_runs(const uint8_t *from, ptrdiff_t apart) {
    (void)apart;
    return (lanes)vmovl_u8(vld1_u8(from));
}

static inline lanes spread(const int16_t values[RUNS]) { return (lanes)vld1q_dup_s16(values); }

static inline lanes interpolate(const uint8_t *from, const int32_t starts[RUNS], lanes at) {
    const uint8x16_t pixels = vld1q_u8(from + starts[0]);
    const uint8x8_t left = vshrn_n_u16((uint16x8_t)at, SUBPIXEL_BITS);
    const uint8x8_t share = vand_u8(vmovn_u16((uint16x8_t)at), vdup_n_u8(SUBPIXELS - 1));
    const uint16x8_t of_left =
        vmull_u8(vqtbl1_u8(pixels, left), vsub_u8(vdup_n_u8(SUBPIXELS), share));
    const uint8x8_t right = vqtbl1_u8(pixels, vadd_u8(left, vdup_n_u8(1)));
    return (lanes)vmlal_u8(of_left, right, share) - MID_GREY * SUBPIXELS;
}

static inline lanes share_of(lanes a, lanes fraction) {
    return (lanes)vqrdmulhq_s16((int16x8_t)a, (int16x8_t)(fraction << (15 - SUBPIXEL_BITS)));
}

static inline pair_sums pair_products(lanes a, lanes b) {
    const int32x4_t low = vmull_s16(vget_low_s16((int16x8_t)a), vget_low_s16((int16x8_t)b));
    return (pair_sums)vpaddq_s32(low, vmull_high_s16((int16x8_t)a, (int16x8_t)b));
}

static inline void add_up(const pair_sums sums[4], int32_t totals[4]) {
    vst1q_s32(totals, vpaddq_s32(vpaddq_s32((int32x4_t)sums[0], (int32x4_t)sums[1]),
                                 vpaddq_s32((int32x4_t)sums[2], (int32x4_t)sums[3])));
}

#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_neon = PIXEL_KERNELS("neon");
