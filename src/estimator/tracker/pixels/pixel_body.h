/* The kernels of pixel_kernels.h. The including file first defines `lanes`, eight floats, with:
 *   splat, load, store, load_bytes     one value; eight floats; eight pixels
 *   add, sub, mul, root, whole         per lane; `whole` rounds toward zero
 *   total                              ((0 + 4) + (2 + 6)) + ((1 + 5) + (3 + 7)) of the lanes
 *   gather                             the 2 x 2 pixels at each of eight whole positions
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

/* The central difference between the pixels `step` before and after. */
static inline lanes slope(const uint8_t *at, ptrdiff_t step) {
    return mul(splat(0.5F), sub(load_bytes(at + step), load_bytes(at - step)));
}

/* The binomial filter 1 4 6 4 1, both ways. The compiler vectorises these integer loops. */
static void halve_row(const uint8_t *const rows[5], int width, uint16_t *restrict scratch,
                      uint8_t *restrict out) {
    const uint8_t *const r[5] = {rows[0], rows[1], rows[2], rows[3], rows[4]};
    for (ptrdiff_t i = 0; i < width; i++) {
        scratch[i + 2] = (uint16_t)(r[0][i] + r[4][i] + 4 * (r[1][i] + r[3][i]) + 6 * r[2][i]);
    }
    scratch[0] = scratch[1] = scratch[2];
    scratch[width + 3] = scratch[width + 2] = scratch[width + 1];
    for (ptrdiff_t i = 0; i < (width + 1) / 2; i++) {
        const uint16_t *s = scratch + 2 * i;
        out[i] = (uint8_t)((uint16_t)(s[0] + s[4] + 4 * (s[1] + s[3]) + 6 * s[2] + 128) >> 8);
    }
}

static window_sums window_compare(const flow_window *window, const uint8_t *corner,
                                  ptrdiff_t stride, float right, float down) {
    /* One pixel's level is taken from all, so that the squares keep their precision. */
    const lanes level = splat(corner[0]);
    lanes along_u = splat(0);
    lanes along_v = splat(0);
    lanes sum = splat(0);
    lanes squares = splat(0);
    lanes upper = between(load_bytes(corner), load_bytes(corner + 1), splat(right));
    for (int row = 0; row < FLOW_SIDE; row++) {
        const uint8_t *below = corner + (row + 1) * stride;
        const lanes lower = between(load_bytes(below), load_bytes(below + 1), splat(right));
        const lanes grey = sub(between(upper, lower, splat(down)), level);
        along_u = add_product(along_u, grey, load(window->slope_u[row]));
        along_v = add_product(along_v, grey, load(window->slope_v[row]));
        sum = add(sum, grey);
        squares = add_product(squares, grey, grey);
        upper = lower;
    }
    const float all = total(sum);
    return (window_sums){total(along_u), total(along_v),
                         total(squares) - all * all / (FLOW_SIDE * FLOW_SIDE)};
}

static window_sums window_take(const uint8_t *corner, ptrdiff_t stride, flow_window *window) {
    lanes u[FLOW_SIDE];
    lanes v[FLOW_SIDE];
    lanes sum_u = splat(0);
    lanes sum_v = splat(0);
    for (int row = 0; row < FLOW_SIDE; row++) {
        u[row] = slope(corner + row * stride, 1);
        v[row] = slope(corner + row * stride, stride);
        sum_u = add(sum_u, u[row]);
        sum_v = add(sum_v, v[row]);
    }
    const lanes mean_u = splat(total(sum_u) / (FLOW_SIDE * FLOW_SIDE));
    const lanes mean_v = splat(total(sum_v) / (FLOW_SIDE * FLOW_SIDE));
    lanes uu = splat(0);
    lanes uv = splat(0);
    lanes vv = splat(0);
    for (int row = 0; row < FLOW_SIDE; row++) {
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
    return window_compare(window, corner, stride, 0, 0);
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
        const lanes falling = sub(load_bytes(at + stride + 1), load_bytes(at - stride - 1));
        const lanes rising = sub(load_bytes(at - stride + 1), load_bytes(at + stride - 1));
        const lanes u = add_product(add(falling, rising), splat(4), slope(at, 1));
        const lanes v = add_product(sub(falling, rising), splat(4), slope(at, stride));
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
    for (int i = 0; i < PATCH_AREA; i += LANES) {
        const lanes u = load(PATCH_OFFSETS + i % PATCH_SIDE);
        const lanes v = splat(PATCH_OFFSETS[i / PATCH_SIDE]);
        const lanes su = load(patch->slope_u + i);
        const lanes sv = load(patch->slope_v + i);
        const lanes terms[PATCH_TERMS] = {
            su,      sv, mul(su, u), mul(su, v), mul(sv, u), mul(sv, v), load(patch->grey + i),
            splat(1)};
        for (int a = 0; a < PATCH_TERMS; a++) {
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
        const uint8_t *at = corner + i / PATCH_SIDE * stride + i % PATCH_SIDE;
        const lanes grey = load_bytes(at);
        store(patch->grey + i, grey);
        store(patch->slope_u + i, slope(at, 1));
        store(patch->slope_v + i, slope(at, stride));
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
    for (int column = 0; column < PATCH_SIDE; column += LANES) {
        const lanes u = load(PATCH_OFFSETS + column);
        const lanes x_middle = add_product(splat(warp[0][2]), splat(warp[0][0]), u);
        const lanes y_middle = add_product(splat(warp[1][2]), splat(warp[1][0]), u);
        for (int row = 0; row < PATCH_SIDE; row++) {
            const lanes v = splat(PATCH_OFFSETS[row]);
            const lanes x = add_product(x_middle, splat(warp[0][1]), v);
            const lanes y = add_product(y_middle, splat(warp[1][1]), v);
            const lanes left = whole(x);
            const lanes top = whole(y);
            lanes near[4];
            gather(image, stride, left, top, near);
            const lanes right = sub(x, left);
            store(seen + row * PATCH_SIDE + column,
                  between(between(near[0], near[1], right), between(near[2], near[3], right),
                          sub(y, top)));
        }
    }
}

static float patch_compare(const patch_pixels *patch, const uint8_t *image, int32_t stride,
                           const float warp[2][3], float sums[PATCH_TERMS]) {
    float seen[PATCH_AREA];
    read_warped(image, stride, warp, seen);
    lanes by_term[PATCH_TERMS];
    for (int term = 0; term < PATCH_TERMS; term++) {
        by_term[term] = splat(0);
    }
    lanes squares = splat(0);
    for (int i = 0; i < PATCH_AREA; i += LANES) {
        const lanes u = load(PATCH_OFFSETS + i % PATCH_SIDE);
        const lanes v = splat(PATCH_OFFSETS[i / PATCH_SIDE]);
        const lanes grey = sub(load(seen + i), splat(patch->mean));
        const lanes along_u = mul(grey, load(patch->slope_u + i));
        const lanes along_v = mul(grey, load(patch->slope_v + i));
        by_term[TERM_U] = add(by_term[TERM_U], along_u);
        by_term[TERM_V] = add(by_term[TERM_V], along_v);
        by_term[TERM_U_BY_U] = add_product(by_term[TERM_U_BY_U], along_u, u);
        by_term[TERM_U_BY_V] = add_product(by_term[TERM_U_BY_V], along_u, v);
        by_term[TERM_V_BY_U] = add_product(by_term[TERM_V_BY_U], along_v, u);
        by_term[TERM_V_BY_V] = add_product(by_term[TERM_V_BY_V], along_v, v);
        by_term[TERM_GAIN] = add_product(by_term[TERM_GAIN], grey, load(patch->grey + i));
        by_term[TERM_BRIGHTNESS] = add(by_term[TERM_BRIGHTNESS], grey);
        squares = add_product(squares, grey, grey);
    }
    for (int term = 0; term < PATCH_TERMS; term++) {
        sums[term] = total(by_term[term]);
    }
    return total(squares);
}

#define PIXEL_KERNELS(name)                                                                        \
    { name, halve_row, window_take, window_compare, corner_tile, patch_copy, patch_compare }

#endif
