/* The kernels of pixel_kernels.h, for the vectors of pixel_lanes.h. A back end includes this file
 * last, and fills its table with PIXEL_KERNELS. No sum overflows 32 bits, whatever the image. */
#ifndef TANGO_ESTIMATOR_TRACKER_PIXELS_PIXEL_BODY_H
#define TANGO_ESTIMATOR_TRACKER_PIXELS_PIXEL_BODY_H

#include <math.h>
#include <string.h>

#include "estimator/tracker/pixels/pixel_kernels.h"

typedef uint16_t words __attribute__((vector_size(2 * LANES)));
typedef uint8_t bytes __attribute__((vector_size(LANES)));

/* An interpolated grey level keeps four bits of its fraction. A slope is the difference between the
 * pixels on either side, which is twice the derivative. */
enum { GREY_BITS = 4, PER_GREY = 1 << GREY_BITS, PER_SLOPE = 2 };

static inline lanes splat(int value) { return (lanes){0} + (int16_t)value; }

static inline lanes load(const void *from) {
    lanes a;
    memcpy(&a, from, sizeof a);
    return a;
}

static inline void store(void *to, lanes a) { memcpy(to, &a, sizeof a); }

static inline lanes lane_numbers(void) {
    static const int16_t NUMBERS[] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                      11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                                      22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
    return load(NUMBERS);
}

static inline lanes slope(const uint8_t *at, ptrdiff_t step, ptrdiff_t apart) {
    return load_runs(at + step, apart) - load_runs(at - step, apart);
}

/* Finishes a bilinear interpolation. */
static inline lanes between_rows(lanes upper, lanes lower, lanes down) {
    return (upper + share_of(lower - upper, down)) >> (SUBPIXEL_BITS - GREY_BITS);
}

/* The binomial filter. It serves for numbers and for vectors. */
#define BLUR(a, b, c, d, e) ((a) + (e) + 4 * ((b) + (c) + (d)) + 2 * (c))

static inline uint16_t blur_column(const uint8_t *const r[5], int i) {
    return (uint16_t)BLUR(r[0][i], r[1][i], r[2][i], r[3][i], r[4][i]);
}

/* Blurs 2 * LANES columns from column 2 i. Each word that is loaded holds two neighbours. */
static inline void blur_down(const uint8_t *const r[5], int i, uint16_t *even, uint16_t *odd) {
    words w[5];
    for (int k = 0; k < 5; k++) {
        w[k] = (words)load(r[k] + 2 * i);
    }
    const words high = BLUR(w[0] >> 8, w[1] >> 8, w[2] >> 8, w[3] >> 8, w[4] >> 8);
    const words low = BLUR(w[0], w[1], w[2], w[3], w[4]) - (high << 8);
    const bool low_is_first = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    store(even + i, (lanes)(low_is_first ? low : high));
    store(odd + i, (lanes)(low_is_first ? high : low));
}

static inline void blur_across(const uint16_t *even, const uint16_t *odd, int i, uint8_t *out) {
    const words middle = (words)load(even + i);
    const words sum = BLUR((words)load(even + i - 1), (words)load(odd + i - 1), middle,
                           (words)load(odd + i), (words)load(even + i + 1));
    const bytes rounded = __builtin_convertvector((sum + 128) >> 8, bytes);
    memcpy(out + i, &rounded, sizeof rounded);
}

/* The last vector overlaps the one before, since a scalar tail would cost as much as the rest of
 * the row. Only a row that is narrower than one vector goes pixel by pixel. */
static void halve_row(const uint8_t *const rows[5], int width, uint16_t *scratch, uint8_t *out) {
    const uint8_t *const r[5] = {rows[0], rows[1], rows[2], rows[3], rows[4]};
    const int pairs = width / 2;
    const int halved = (width + 1) / 2;
    const bool narrow = pairs < LANES;
    uint16_t *even = scratch + 1;
    uint16_t *odd = even + halved + 2;
    for (int i = 0; i < pairs && !narrow; i += LANES) {
        blur_down(r, i < pairs - LANES ? i : pairs - LANES, even, odd);
    }
    for (int i = 0; i < pairs && narrow; i++) {
        even[i] = blur_column(r, 2 * i);
        odd[i] = blur_column(r, 2 * i + 1);
    }
    even[pairs] = even[halved] = odd[halved - 1] = blur_column(r, width - 1);
    even[-1] = odd[-1] = even[0];
    for (int i = 0; i < halved && !narrow; i += LANES) {
        blur_across(even, odd, i < halved - LANES ? i : halved - LANES, out);
    }
    for (int i = 0; i < halved && narrow; i++) {
        out[i] =
            (uint8_t)((BLUR(even[i - 1], odd[i - 1], even[i], odd[i], even[i + 1]) + 128) >> 8);
    }
}

/* The runs of a window's vector lie WINDOW_VECTORS rows apart, so that each vector holds the rows
 * below those of the one before. */
enum { WINDOW_VECTORS = FLOW_SIDE / RUNS };

static inline window_sums window_sum(const flow_window *window, const lanes seen[WINDOW_VECTORS]) {
    pair_sums sums[4] = {0};
    for (int i = 0; i < WINDOW_VECTORS; i++) {
        sums[0] += pair_products(seen[i], load(window->slope_u + i * LANES));
        sums[1] += pair_products(seen[i], load(window->slope_v + i * LANES));
        sums[2] += pair_products(seen[i], seen[i]);
        sums[3] += pair_products(seen[i], splat(1));
    }
    int32_t totals[4];
    add_up(sums, totals);
    const double mean = (double)totals[3] / FLOW_AREA;
    return (window_sums){(float)(totals[0] - mean * window->sum_u) / (PER_GREY * PER_SLOPE),
                         (float)(totals[1] - mean * window->sum_v) / (PER_GREY * PER_SLOPE),
                         (float)(totals[2] - mean * totals[3]) / (PER_GREY * PER_GREY)};
}

static window_sums window_compare(const flow_window *window, const uint8_t *corner,
                                  ptrdiff_t stride, float right, float down) {
    int32_t starts[RUNS];
    for (int run = 0; run < RUNS; run++) {
        starts[run] = run * WINDOW_VECTORS * (int32_t)stride;
    }
    const lanes across = (lane_numbers() & (RUN - 1)) * SUBPIXELS + splat((int)(right * SUBPIXELS));
    const lanes below = splat((int)(down * SUBPIXELS));
    lanes seen[WINDOW_VECTORS];
    lanes upper = interpolate(corner, starts, across);
    for (int i = 0; i < WINDOW_VECTORS; i++) {
        const lanes lower = interpolate(corner + (i + 1) * stride, starts, across);
        seen[i] = between_rows(upper, lower, below);
        upper = lower;
    }
    return window_sum(window, seen);
}

static window_sums window_take(const uint8_t *corner, ptrdiff_t stride, flow_window *window) {
    const ptrdiff_t apart = WINDOW_VECTORS * stride;
    lanes grey[WINDOW_VECTORS];
    pair_sums products[4] = {0};
    pair_sums plain[4] = {0};
    for (int i = 0; i < WINDOW_VECTORS; i++) {
        const uint8_t *at = corner + i * stride;
        const lanes u = slope(at, 1, apart);
        const lanes v = slope(at, stride, apart);
        grey[i] = (load_runs(at, apart) - MID_GREY) * PER_GREY;
        store(window->slope_u + i * LANES, u);
        store(window->slope_v + i * LANES, v);
        products[0] += pair_products(u, u);
        products[1] += pair_products(u, v);
        products[2] += pair_products(v, v);
        plain[0] += pair_products(u, splat(1));
        plain[1] += pair_products(v, splat(1));
    }
    int32_t totals[2][4];
    add_up(products, totals[0]);
    add_up(plain, totals[1]);
    const double u = window->sum_u = totals[1][0];
    const double v = window->sum_v = totals[1][1];
    window->uu = (float)(totals[0][0] - u * u / FLOW_AREA) / (PER_SLOPE * PER_SLOPE);
    window->uv = (float)(totals[0][1] - u * v / FLOW_AREA) / (PER_SLOPE * PER_SLOPE);
    window->vv = (float)(totals[0][2] - v * v / FLOW_AREA) / (PER_SLOPE * PER_SLOPE);
    return window_sum(window, grey);
}

/* A block is 2 x 2 pixels, and a response sums 3 x 3 blocks. */
enum { BLOCK_ROWS = CORNER_TILE + 2, BLOCK_COLUMNS = 32, PER_SOBEL = 8 };

typedef int32_t tile_tensors[3][BLOCK_ROWS][BLOCK_COLUMNS];

/* One row's parts of the Sobel slopes. */
typedef struct {
    lanes difference, sum;
} sobel_row;

static inline sobel_row sobel_row_at(const uint8_t *at) {
    const lanes left = load_runs(at - 1, RUN);
    const lanes right = load_runs(at + 1, RUN);
    return (sobel_row){right - left, left + right + 2 * load_runs(at, RUN)};
}

/* Goes down a strip of LANES columns. It sums the products uu, uv and vv of the Sobel slopes over
 * each block, and then over three blocks of a column with the weights 1 2 1. */
static inline void sum_strip(const uint8_t *first, ptrdiff_t stride, int rows, int column,
                             tile_tensors tensors) {
    sobel_row a = sobel_row_at(first - stride);
    sobel_row b = sobel_row_at(first);
    pair_sums one[3] = {0};
    pair_sums two[3] = {0};
    for (int row = 0; row < rows + 2; row++) {
        const sobel_row c = sobel_row_at(first + (2 * row + 1) * stride);
        const sobel_row d = sobel_row_at(first + (2 * row + 2) * stride);
        const lanes shared = b.difference + c.difference;
        const lanes u[2] = {a.difference + b.difference + shared,
                            shared + c.difference + d.difference};
        const lanes v[2] = {c.sum - a.sum, d.sum - b.sum};
        const pair_sums block[3] = {pair_products(u[0], u[0]) + pair_products(u[1], u[1]),
                                    pair_products(u[0], v[0]) + pair_products(u[1], v[1]),
                                    pair_products(v[0], v[0]) + pair_products(v[1], v[1])};
        for (int k = 0; k < 3; k++) {
            const pair_sums pair = one[k] + block[k];
            store(&tensors[k][row][column], (lanes)(two[k] + pair));
            two[k] = pair;
            one[k] = block[k];
        }
        a = c;
        b = d;
    }
}

static inline float sum_across(const int32_t *blocks) {
    return (float)(blocks[0] + 2 * blocks[1] + blocks[2]);
}

static void corner_tile(const uint8_t *corner, ptrdiff_t stride, int rows,
                        float response[restrict CORNER_TILE][CORNER_STRIDE]) {
    _Alignas(64) tile_tensors tensors;
    for (int column = 0; column < CORNER_TILE + 2; column += LANES / 2) {
        sum_strip(corner - 2 * stride + 2 * (column - 1), stride, rows, column, tensors);
    }
    /* The padding of a row of responses reads past the last block. */
    for (int row = 2; row < rows + 2; row++) {
        for (int k = 0; k < 3; k++) {
            tensors[k][row][CORNER_STRIDE] = tensors[k][row][CORNER_STRIDE + 1] = 0;
        }
    }
    const float scale = 0.5F / (PER_SOBEL * PER_SOBEL * 64);
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < CORNER_STRIDE; column++) {
            const float uu = sum_across(&tensors[0][row + 2][column]);
            const float uv = sum_across(&tensors[1][row + 2][column]);
            const float vv = sum_across(&tensors[2][row + 2][column]);
            response[row][column] = scale * (uu + vv - sqrtf((uu - vv) * (uu - vv) + 4 * uv * uv));
        }
    }
}

/* A patch is stored as the runs of its left half, from the top, and then those of its right half.
 * Offsets from its centre are counted in half pixels, which makes them whole. */
enum { PATCH_RUNS = PATCH_AREA / RUN, PER_OFFSET = 2 };

static inline lanes offsets_u(int run) {
    return 2 * (lane_numbers() & (RUN - 1)) + splat(run < PATCH_SIDE ? 1 - PATCH_SIDE : 1);
}

static inline lanes offsets_v(int run) {
    return 2 * (lane_numbers() / RUN) + splat(2 * (run % PATCH_SIDE) + 1 - PATCH_SIDE);
}

/* What the whole numbers of each term count in. */
static const double TERM_UNITS[PATCH_TERMS] = {[TERM_U] = 1.0 / PER_SLOPE,
                                               [TERM_V] = 1.0 / PER_SLOPE,
                                               [TERM_U_BY_U] = 1.0 / (PER_SLOPE * PER_OFFSET),
                                               [TERM_U_BY_V] = 1.0 / (PER_SLOPE * PER_OFFSET),
                                               [TERM_V_BY_U] = 1.0 / (PER_SLOPE * PER_OFFSET),
                                               [TERM_V_BY_V] = 1.0 / (PER_SLOPE * PER_OFFSET),
                                               [TERM_GAIN] = 1,
                                               [TERM_BRIGHTNESS] = 1};

/* The products of one term with four others. */
static inline void four_products(const lanes *term, const lanes *others, int32_t totals[4]) {
    pair_sums sums[4] = {0};
    for (int i = 0; i < PATCH_AREA / LANES; i++) {
        for (int k = 0; k < 4; k++) {
            sums[k] += pair_products(term[i * PATCH_TERMS], others[i * PATCH_TERMS + k]);
        }
    }
    add_up(sums, totals);
}

static void patch_copy(const uint8_t *corner, ptrdiff_t stride, patch_pixels *patch,
                       double normal[PATCH_TERMS][PATCH_TERMS]) {
    lanes terms[PATCH_AREA / LANES * PATCH_TERMS];
    for (int run = 0; run < PATCH_RUNS; run += RUNS) {
        const uint8_t *at = corner + run % PATCH_SIDE * stride + run / PATCH_SIDE * RUN;
        lanes *t = terms + run / RUNS * PATCH_TERMS;
        t[TERM_U] = slope(at, 1, stride);
        t[TERM_V] = slope(at, stride, stride);
        t[TERM_U_BY_U] = t[TERM_U] * offsets_u(run);
        t[TERM_U_BY_V] = t[TERM_U] * offsets_v(run);
        t[TERM_V_BY_U] = t[TERM_V] * offsets_u(run);
        t[TERM_V_BY_V] = t[TERM_V] * offsets_v(run);
        t[TERM_GAIN] = load_runs(at, stride) - MID_GREY;
        t[TERM_BRIGHTNESS] = splat(1);
        store(patch->slope_u + run * RUN, t[TERM_U]);
        store(patch->slope_v + run * RUN, t[TERM_V]);
        store(patch->grey + run * RUN, t[TERM_GAIN]);
    }
    for (int a = 0; a < PATCH_TERMS; a++) {
        for (int b = 0; b <= a; b += 4) {
            int32_t totals[4];
            four_products(terms + a, terms + b, totals);
            for (int k = 0; k < 4; k++) {
                normal[a][b + k] = totals[k] * TERM_UNITS[a] * TERM_UNITS[b + k];
            }
        }
    }
}

/* Where the points of a warped patch lie along one axis of the image. A point's position is that of
 * its run, which is the least of its points', plus the ramp that all runs share. */
typedef struct {
    int32_t pixels[PATCH_RUNS];
    int16_t fractions[PATCH_RUNS];
    lanes ramp;
    int reach; /* the largest entry of the ramp */
} warped_axis;

static inline void warp_axis(const float warp[3], warped_axis *axis) {
    const float centre = (PATCH_SIDE - 1) / 2.0F;
    const int least = warp[0] < 0 ? RUN - 1 : 0;
    for (int half = 0; half < 2; half++) {
        const float middle = warp[2] + warp[0] * ((float)(half * RUN + least) - centre);
        for (int row = 0; row < PATCH_SIDE; row++) {
            const float at = middle + warp[1] * ((float)row - centre);
            const int32_t position = (int32_t)(at * SUBPIXELS + 0.5F);
            axis->pixels[half * PATCH_SIDE + row] = position >> SUBPIXEL_BITS;
            axis->fractions[half * PATCH_SIDE + row] = (int16_t)(position & (SUBPIXELS - 1));
        }
    }
    /* With four more bits, so that the step's rounding does not add up along the run. */
    const int step = (int)(fabsf(warp[0]) * (16 * SUBPIXELS) + 0.5F);
    axis->ramp = (((lane_numbers() & (RUN - 1)) ^ splat(least)) * splat(step) + 8) >> 4;
    axis->reach = ((RUN - 1) * step + 8) >> 4;
}

/* The points of a run lie on up to `rows` rows. Each is interpolated along all of those, and keeps
 * the two that it lies between. */
static inline void read_runs(const uint8_t *image, int32_t stride, const warped_axis *u,
                             const warped_axis *v, int rows, lanes *restrict seen) {
    int32_t starts[PATCH_RUNS];
    for (int run = 0; run < PATCH_RUNS; run++) {
        starts[run] = v->pixels[run] * stride + u->pixels[run];
    }
    for (int run = 0; run < PATCH_RUNS; run += RUNS) {
        const lanes across = spread(u->fractions + run) + u->ramp;
        const lanes down = spread(v->fractions + run) + v->ramp;
        lanes upper = interpolate(image, starts + run, across);
        lanes lower = interpolate(image + stride, starts + run, across);
        for (int row = 1; row < rows; row++) {
            const lanes next = interpolate(image + (row + 1) * stride, starts + run, across);
            const lanes moves = down > splat(row * SUBPIXELS - 1);
            upper ^= (upper ^ lower) & moves;
            lower ^= (lower ^ next) & moves;
        }
        seen[run / RUNS] = between_rows(upper, lower, down & (SUBPIXELS - 1));
    }
}

static double patch_compare(const patch_pixels *patch, const uint8_t *image, int32_t stride,
                            const float warp[2][3], double sums[PATCH_TERMS]) {
    warped_axis u;
    warped_axis v;
    warp_axis(warp[0], &u);
    warp_axis(warp[1], &v);
    lanes seen[PATCH_AREA / LANES];
    if (v.reach <= SUBPIXELS) { /* up to 8 degrees of turn; the constant unrolls the loop */
        read_runs(image, stride, &u, &v, 2, seen);
    } else {
        read_runs(image, stride, &u, &v, (v.reach + 2 * SUBPIXELS - 1) / SUBPIXELS, seen);
    }
    pair_sums products[PATCH_TERMS + 4] = {0};
    for (int half = 0; half < PATCH_RUNS; half += PATCH_SIDE) {
        lanes offset_v = offsets_v(0);
        for (int run = half; run < half + PATCH_SIDE; run += RUNS, offset_v += 2 * RUNS) {
            const lanes grey = seen[run / RUNS];
            const lanes slope_u = load(patch->slope_u + run * RUN);
            const lanes slope_v = load(patch->slope_v + run * RUN);
            products[TERM_U] += pair_products(grey, slope_u);
            products[TERM_V] += pair_products(grey, slope_v);
            products[TERM_U_BY_U] += pair_products(grey * offsets_u(half), slope_u);
            products[TERM_V_BY_U] += pair_products(grey * offsets_u(half), slope_v);
            products[TERM_U_BY_V] += pair_products(grey * offset_v, slope_u);
            products[TERM_V_BY_V] += pair_products(grey * offset_v, slope_v);
            products[TERM_GAIN] += pair_products(grey, load(patch->grey + run * RUN));
            products[TERM_BRIGHTNESS] += pair_products(grey, splat(1));
            products[PATCH_TERMS] += pair_products(grey, grey);
        }
    }
    int32_t totals[PATCH_TERMS + 4];
    for (int term = 0; term <= PATCH_TERMS; term += 4) {
        add_up(products + term, totals + term);
    }
    for (int term = 0; term < PATCH_TERMS; term++) {
        sums[term] = totals[term] * (TERM_UNITS[term] / PER_GREY);
    }
    return (double)totals[PATCH_TERMS] / (PER_GREY * PER_GREY);
}

#define PIXEL_KERNELS(name)                                                                        \
    { name, halve_row, window_take, window_compare, corner_tile, patch_copy, patch_compare }

#endif
