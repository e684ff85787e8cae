/* Plain C, which the compiler maps to whatever the processor has. */
#define RUNS 1
#include "estimator/tracker/pixels/pixel_lanes.h"

static inline lanes load_runs(const uint8_t *from, ptrdiff_t apart) {
    (void)apart;
    return (lanes){from[0], from[1], from[2], from[3], from[4], from[5], from[6], from[7]};
}

static inline lanes spread(const int16_t values[RUNS]) { return (lanes){0} + values[0]; }

static inline lanes interpolate(const uint8_t *from, const int32_t starts[RUNS], lanes at) {
    lanes left = {0};
    lanes right = {0};
    for (int i = 0; i < LANES; i++) {
        const uint8_t *pair = from + starts[0] + (at[i] >> SUBPIXEL_BITS);
        left[i] = pair[0];
        right[i] = pair[1];
    }
    return (left - MID_GREY) * SUBPIXELS + (right - left) * (at & (SUBPIXELS - 1));
}

/* In two parts, each of which fits 16 bits. */
static inline lanes share_of(lanes a, lanes fraction) {
    return (a >> SUBPIXEL_BITS) * fraction +
           (((a & (SUBPIXELS - 1)) * fraction + SUBPIXELS / 2) >> SUBPIXEL_BITS);
}

static inline pair_sums pair_products(lanes a, lanes b) {
    return (pair_sums){a[0] * b[0] + a[1] * b[1], a[2] * b[2] + a[3] * b[3],
                       a[4] * b[4] + a[5] * b[5], a[6] * b[6] + a[7] * b[7]};
}

static inline void add_up(const pair_sums sums[4], int32_t totals[4]) {
    for (int i = 0; i < 4; i++) {
        totals[i] = sums[i][0] + sums[i][1] + sums[i][2] + sums[i][3];
    }
}

#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_portable = PIXEL_KERNELS("portable");
