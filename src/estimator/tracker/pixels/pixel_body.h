/* The kernels of pixel_kernels.h. The including file first defines `lanes`, sixteen floats, with:
 *   splat, load, store            one value; sixteen floats
 *   load_bytes                    two runs of eight pixels, a given distance apart
 *   add, sub, mul, root, whole    per lane; `whole` rounds toward zero
 *   total                         of the lanes, in the order of pixel_halves.h
 *   gather                        the 2 x 2 pixels at each of sixteen whole positions
 * and then fills its table with PIXEL_KERNELS. */
#ifndef TANGO_ESTIMATOR_TRACKER_PIXELS_PIXEL_BODY_H
#define TANGO_ESTIMATOR_TRACKER_PIXELS_PIXEL_BODY_H

#include "estimator/tracker/pixels/pixel_kernels.h"

/* Of each column, or row, from the patch's centre. */
static const float PATCH_OFFSETS[PATCH_SIDE] = {-7.5F, -6.5F, -5.5F, -4.5F, -3.5F, -2.5F,
                                                -1.5F, -0.5F, 0.5F,  1.5F,  2.5F,  3.5F,
                                                4.5F,  5.5F,  6.5F,  7.5F};

static inline lanes add_product(lanes sum, lanes a, lanes b) { return add(sum, mul(a, b)); }

static inline lanes between(lanes from, lanes to, lanes share) {
    return add_product(from, share, sub(to, from));
}

enum { IN_A_ROW = LANES / 2 }; /* the distance at which load_bytes reads sixteen neighbours */

static inline lanes load_row(const uint8_t *from) { return load_bytes(from, IN_A_ROW); }

/* The central difference between the pixels `step` before and after. */
static inline lanes slope(const uint8_t *at, ptrdiff_t step, ptrdiff_t apart) {
    return mul(splat(0.5F), sub(load_bytes(at + step, apart), load_bytes(at - step, apart)));
}

/* The binomial filter 1 4 6 4 1, down and then across. The compiler vectorises these loops. */
static inline uint16_t blur_column(const uint8_t *const r[5], ptrdiff_t i) {
    return (uint16_t)(r[0][i] + r[4][i] + 4 * (r[1][i] + r[3][i]) + 6 * r[2][i]);
}

static inline void blur_down(const uint8_t *const r[5], ptrdiff_t first, ptrdiff_t count,
                             uint16_t *restrict even, uint16_t *restrict odd) {
    for (ptrdiff_t i = first; i < first + count; i++) {
        even[i] = blur_column(r, 2 * i);
        odd[i] = blur_column(r, 2 * i + 1);
    }
}

static inline void blur_across(const uint16_t *even, const uint16_t *odd, ptrdiff_t first,
                               ptrdiff_t count, uint8_t *restrict out) {
    for (ptrdiff_t i = first; i < first + count; i++) {
        const int sum = even[i - 1] + even[i + 1] + 4 * (odd[i - 1] + odd[i]) + 6 * even[i];
        out[i] = (uint8_t)((uint16_t)(sum + 128) >> 8);
    }
}

/* In whole blocks, of which the last overlaps the one before: a scalar tail would cost as much as
 * the rest of the row. */
static void halve_row(const uint8_t *const rows[5], int width, uint16_t *restrict scratch,
                      uint8_t *restrict out) {
    enum { BLOCK = 32 };
    const uint8_t *const r[5] = {rows[0], rows[1], rows[2], rows[3], rows[4]};
    const int pairs = width / 2;
    const int halved = (width + 1) / 2;
    uint16_t *even = scratch + 1;
    uint16_t *odd = even + halved + 2;
    for (int i = 0; i < pairs && pairs >= BLOCK; i += BLOCK) {
        blur_down(r, i < pairs - BLOCK ? i : pairs - BLOCK, BLOCK, even, odd);
    }
    blur_down(r, 0, pairs < BLOCK ? pairs : 0, even, odd);
    even[pairs] = even[halved] = odd[halved - 1] = blur_column(r, width - 1);
    even[-1] = odd[-1] = even[0];
    for (int i = 0; i < halved && halved >= BLOCK; i += BLOCK) {
        blur_across(even, odd, i < halved - BLOCK ? i : halved - BLOCK, BLOCK, out);
    }
    blur_across(even, odd, 0, halved < BLOCK ? halved : 0, out);
}

enum { WINDOW_VECTORS = FLOW_SIDE / 2, WINDOW_AREA = FLOW_SIDE * FLOW_SIDE };

static inline window_sums window_sum(const flow_window *window, const lanes seen[WINDOW_VECTORS],
                                     float some_level) {
    lanes along_u = splat(0);
    lanes along_v = splat(0);
    lanes sum = splat(0);
    lanes squares = splat(0);
    for (int row = 0; row < WINDOW_VECTORS; row++) {
        /* One pixel's level is taken from all, so that the squares keep their precision. */
        const lanes grey = sub(seen[row], splat(some_level));
        along_u = add_product(along_u, grey, load(window->slope_u[row]));
        along_v = add_product(along_v, grey, load(window->slope_v[row]));
        sum = add(sum, grey);
        squares = add_product(squares, grey, grey);
    }
    const float all = total(sum);
    return (window_sums){total(along_u), total(along_v), total(squares) - all * all / WINDOW_AREA};
}

static window_sums window_compare(const flow_window *window, const uint8_t *corner,
                                  ptrdiff_t stride, float right, float down) {
    const ptrdiff_t apart = WINDOW_VECTORS * stride;
    lanes seen[WINDOW_VECTORS];
    lanes upper = between(load_bytes(corner, apart), load_bytes(corner + 1, apart), splat(right));
    for (int row = 0; row < WINDOW_VECTORS; row++) {
        const uint8_t *below = corner + (row + 1) * stride;
        const lanes lower =
            between(load_bytes(below, apart), load_bytes(below + 1, apart), splat(right));
        seen[row] = between(upper, lower, splat(down));
        upper = lower;
    }
    return window_sum(window, seen, corner[0]);
}

static window_sums window_take(const uint8_t *corner, ptrdiff_t stride, flow_window *window) {
    const ptrdiff_t apart = WINDOW_VECTORS * stride;
    lanes grey[WINDOW_VECTORS];
    lanes u[WINDOW_VECTORS];
    lanes v[WINDOW_VECTORS];
    lanes sum_u = splat(0);
    lanes sum_v = splat(0);
    for (int row = 0; row < WINDOW_VECTORS; row++) {
        grey[row] = load_bytes(corner + row * stride, apart);
        u[row] = slope(corner + row * stride, 1, apart);
        v[row] = slope(corner + row * stride, stride, apart);
        sum_u = add(sum_u, u[row]);
        sum_v = add(sum_v, v[row]);
    }
    const lanes mean_u = splat(total(sum_u) / WINDOW_AREA);
    const lanes mean_v = splat(total(sum_v) / WINDOW_AREA);
    lanes uu = splat(0);
    lanes uv = splat(0);
    lanes vv = splat(0);
    for (int row = 0; row < WINDOW_VECTORS; row++) {
        const lanes su = sub(u[row], mean_u);
        const lanes sv = sub(v[row], mean_v);
        store(window->slope_u[row], su);
        store(window->slope_v[row], sv);
        uu = add_product(uu, su, su);
        uv = add_product(uv, su, sv);
        vv = add_product(vv, sv, sv);
    }
    window->uu = total(uu);
    window->uv = total(uv);
    window->vv = total(vv);
    return window_sum(window, grey, corner[0]);
}

enum {
    CORNER_BOX = 5,
    TENSOR_ROWS = CORNER_TILE + CORNER_BOX - 1,
    TENSOR_COLUMNS = CORNER_TILE + LANES,
    TENSOR_ROW = 3 * TENSOR_COLUMNS
};

/* The products uu, uv and vv of the Sobel slopes, which are eight times too large. */
static void slope_products(const uint8_t *first, ptrdiff_t stride, int columns, float *out) {
    for (int column = 0; column < columns; column += LANES) {
        const uint8_t *at = first + column;
        const lanes falling = sub(load_row(at + stride + 1), load_row(at - stride - 1));
        const lanes rising = sub(load_row(at - stride + 1), load_row(at + stride - 1));
        const lanes u = add_product(add(falling, rising), splat(4), slope(at, 1, IN_A_ROW));
        const lanes v = add_product(sub(falling, rising), splat(4), slope(at, stride, IN_A_ROW));
        store(out + column, mul(u, u));
        store(out + TENSOR_COLUMNS + column, mul(u, v));
        store(out + 2 * TENSOR_COLUMNS + column, mul(v, v));
    }
}

static inline lanes box_sum(const float *first, ptrdiff_t step) {
    return add(add(add(load(first), load(first + step)), load(first + 2 * step)),
               add(load(first + 3 * step), load(first + 4 * step)));
}

/* Three passes, since a load that straddles two recent stores would stall. */
static void corner_tile(const uint8_t *corner, ptrdiff_t stride, int columns, int rows,
                        float response[CORNER_TILE][CORNER_TILE]) {
    float tensors[TENSOR_ROWS * TENSOR_ROW];
    const int wider = columns + CORNER_BOX - 1;
    for (int row = 0; row < rows + CORNER_BOX - 1; row++) {
        slope_products(corner + (row - CORNER_BOX / 2) * stride - CORNER_BOX / 2, stride, wider,
                       tensors + row * TENSOR_ROW);
    }
    for (int i = 0; i < 3 * rows; i++) {
        float *products = tensors + i * TENSOR_COLUMNS;
        for (int column = 0; column < wider; column += LANES) {
            store(products + column, box_sum(products + column, TENSOR_ROW));
        }
        /* The last lanes of a response may lie past `columns`, and must not read garbage. */
        if ((wider - 1) / LANES == (columns - 1) / LANES) {
            store(products + (wider + LANES - 1) / LANES * LANES, splat(0));
        }
    }
    const lanes scale = splat(0.5F / (8 * 8 * CORNER_BOX * CORNER_BOX));
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < columns; column += LANES) {
            const float *at = tensors + row * TENSOR_ROW + column;
            const lanes t[3] = {box_sum(at, 1), box_sum(at + TENSOR_COLUMNS, 1),
                                box_sum(at + 2 * TENSOR_COLUMNS, 1)};
            const lanes difference = sub(t[0], t[2]);
            const lanes mixed = add(t[1], t[1]);
            const lanes gap = root(add_product(mul(difference, difference), mixed, mixed));
            store(response[row] + column, mul(scale, sub(add(t[0], t[2]), gap)));
        }
    }
}

static void patch_normal(const patch_pixels *patch, double normal[PATCH_TERMS][PATCH_TERMS]) {
    lanes sums[PATCH_TERMS][PATCH_TERMS];
    for (int a = 0; a < PATCH_TERMS; a++) {
        for (int b = 0; b <= a; b++) {
            sums[a][b] = splat(0);
        }
    }
    const lanes u = load(PATCH_OFFSETS);
    for (int i = 0; i < PATCH_AREA; i += LANES) {
        const lanes v = splat(PATCH_OFFSETS[i / PATCH_SIDE]);
        const lanes su = load(patch->slope_u + i);
        const lanes sv = load(patch->slope_v + i);
        const lanes terms[PATCH_TERMS] = {
            su,      sv, mul(su, u), mul(su, v), mul(sv, u), mul(sv, v), load(patch->grey + i),
            splat(1)};
#pragma GCC unroll 8
        for (int a = 0; a < PATCH_TERMS; a++) {
#pragma GCC unroll 8
            for (int b = 0; b <= a; b++) {
                sums[a][b] = add_product(sums[a][b], terms[a], terms[b]);
            }
        }
    }
    for (int a = 0; a < PATCH_TERMS; a++) {
        for (int b = 0; b <= a; b++) {
            normal[a][b] = total(sums[a][b]);
        }
    }
}

static void patch_copy(const uint8_t *corner, ptrdiff_t stride, patch_pixels *patch,
                       double normal[PATCH_TERMS][PATCH_TERMS]) {
    lanes sum = splat(0);
    for (int i = 0; i < PATCH_AREA; i += LANES) {
        const uint8_t *at = corner + i / PATCH_SIDE * stride;
        const lanes grey = load_row(at);
        store(patch->grey + i, grey);
        store(patch->slope_u + i, slope(at, 1, IN_A_ROW));
        store(patch->slope_v + i, slope(at, stride, IN_A_ROW));
        sum = add(sum, grey);
    }
    patch->mean = total(sum) / PATCH_AREA;
    for (int i = 0; i < PATCH_AREA; i += LANES) {
        store(patch->grey + i, sub(load(patch->grey + i), splat(patch->mean)));
    }
    patch_normal(patch, normal);
}

static void read_warped(const uint8_t *image, int32_t stride, const float warp[2][3],
                        float *restrict seen) {
    const lanes u = load(PATCH_OFFSETS);
    const lanes x_middle = add_product(splat(warp[0][2]), splat(warp[0][0]), u);
    const lanes y_middle = add_product(splat(warp[1][2]), splat(warp[1][0]), u);
    for (int row = 0; row < PATCH_SIDE; row++) {
        const lanes x = add(x_middle, splat(warp[0][1] * PATCH_OFFSETS[row]));
        const lanes y = add(y_middle, splat(warp[1][1] * PATCH_OFFSETS[row]));
        const lanes left = whole(x);
        const lanes top = whole(y);
        lanes near[4];
        gather(image, stride, left, top, near);
        const lanes right = sub(x, left);
        store(seen + row * PATCH_SIDE, between(between(near[0], near[1], right),
                                               between(near[2], near[3], right), sub(y, top)));
    }
}

/* The products of `seen` with a slope, with the slope times u, and with the slope times v. */
static inline void sum_along(const float *seen, const float *slopes, float *plain, float *by_u,
                             float *by_v) {
    lanes columns = splat(0);
    lanes weighted = splat(0);
    for (int i = 0; i < PATCH_AREA; i += LANES) {
        const lanes along = mul(load(seen + i), load(slopes + i));
        columns = add(columns, along);
        weighted = add_product(weighted, along, splat(PATCH_OFFSETS[i / PATCH_SIDE]));
    }
    *plain = total(columns);
    *by_u = total(mul(columns, load(PATCH_OFFSETS)));
    *by_v = total(weighted);
}

static float patch_compare(const patch_pixels *patch, const uint8_t *image, int32_t stride,
                           const float warp[2][3], float sums[PATCH_TERMS]) {
    _Alignas(64) float seen[PATCH_AREA];
    read_warped(image, stride, warp, seen);
    lanes gain = splat(0);
    lanes brightness = splat(0);
    lanes squares = splat(0);
    for (int i = 0; i < PATCH_AREA; i += LANES) {
        const lanes grey = sub(load(seen + i), splat(patch->mean));
        store(seen + i, grey);
        gain = add_product(gain, grey, load(patch->grey + i));
        brightness = add(brightness, grey);
        squares = add_product(squares, grey, grey);
    }
    sum_along(seen, patch->slope_u, &sums[TERM_U], &sums[TERM_U_BY_U], &sums[TERM_U_BY_V]);
    sum_along(seen, patch->slope_v, &sums[TERM_V], &sums[TERM_V_BY_U], &sums[TERM_V_BY_V]);
    sums[TERM_GAIN] = total(gain);
    sums[TERM_BRIGHTNESS] = total(brightness);
    return total(squares);
}

#define PIXEL_KERNELS(name)                                                                        \
    { name, halve_row, window_take, window_compare, corner_tile, patch_copy, patch_compare }

#endif
