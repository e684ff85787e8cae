/* The tracker's loops over pixels, which are most of its cost. Each back end compiles pixel_body.h
 * for its own vector type. They sum whole numbers, in which order does not matter, so all give the
 * same bits. */
#ifndef TANGO_ESTIMATOR_TRACKER_PIXELS_PIXEL_KERNELS_H
#define TANGO_ESTIMATOR_TRACKER_PIXELS_PIXEL_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    FLOW_SIDE = 8, /* of a Lucas-Kanade window */
    FLOW_AREA = FLOW_SIDE * FLOW_SIDE,
    CORNER_TILE = 22,   /* the side of a tile of corner responses */
    CORNER_STRIDE = 24, /* of its rows, which end in padding */
    PATCH_SIDE = 16,
    PATCH_AREA = PATCH_SIDE * PATCH_SIDE,
    PATCH_MAX_WARP = 2,  /* pixels that a step in u may go along either axis of the image */
    KERNEL_OVERREAD = 64 /* a kernel may load so many pixels past those that it needs of a row */
};

/* An image is regressed on these terms of a patch. Divided by TERM_GAIN, the first six are a step
 * of inverse compositional alignment (Baker and Matthews, 2004). */
enum {
    TERM_U,
    TERM_V,
    TERM_U_BY_U,
    TERM_U_BY_V,
    TERM_V_BY_U,
    TERM_V_BY_V,
    TERM_GAIN,
    TERM_BRIGHTNESS,
    PATCH_TERMS
};

/* A Lucas-Kanade window. The order and units of its pixels are the back end's own. In every product
 * the slopes have their means removed, which cancels brightness. */
typedef struct {
    int16_t slope_u[FLOW_AREA], slope_v[FLOW_AREA];
    int32_t sum_u, sum_v;
    float uu, uv, vv; /* sums of the products of the slopes */
} flow_window;

/* Sums over a window of an image. */
typedef struct {
    float along_u, along_v; /* of grey level times the window's slope */
    float variation;        /* of the squared deviation from the mean */
} window_sums;

typedef struct {
    _Alignas(64) int16_t grey[PATCH_AREA];
    int16_t slope_u[PATCH_AREA], slope_v[PATCH_AREA];
} patch_pixels;

/* `corner` is always the top left pixel of a square in an image whose rows are `stride` apart. */
typedef struct {
    const char *name;
    /* One row of an image of half the size, (width + 1) / 2 pixels, from the five rows centred on
     * it. Pixel i is centred on pixel 2 i. `scratch` holds width + 5. */
    void (*halve_row)(const uint8_t *const rows[5], int width, uint16_t *scratch, uint8_t *out);
    /* Reads one pixel round the window. Returns the window's comparison with itself. */
    window_sums (*window_take)(const uint8_t *corner, ptrdiff_t stride, flow_window *window);
    /* The image is interpolated at `right` and `down`, from 0 to under 1, past the corner. */
    window_sums (*window_compare)(const flow_window *window, const uint8_t *corner,
                                  ptrdiff_t stride, float right, float down);
    /* For each block of 2 x 2 pixels, the smaller eigenvalue of the mean structure tensor round it
     * (Shi and Tomasi), in squared grey levels a pixel. Reads three pixels round the tile. */
    void (*corner_tile)(const uint8_t *corner, ptrdiff_t stride, int rows,
                        float response[CORNER_TILE][CORNER_STRIDE]);
    /* Reads one pixel round the patch. `normal` gets the lower triangle of the terms' products. */
    void (*patch_take)(const uint8_t *corner, ptrdiff_t stride, patch_pixels *patch,
                       double normal[PATCH_TERMS][PATCH_TERMS]);
    /* Reads the image at warp * (u, v, 1), with u and v from the patch's centre. Gives the product
     * of that with each term, and returns its product with itself. Every point must have a pixel to
     * its right and three below it, and `stride` must be at least 16. */
    double (*patch_compare)(const patch_pixels *patch, const uint8_t *image, int32_t stride,
                            const float warp[2][3], double sums[PATCH_TERMS]);
} pixel_kernels;

extern const pixel_kernels pixel_kernels_portable, pixel_kernels_avx2, pixel_kernels_avx512,
    pixel_kernels_neon;

/* The back ends that this processor runs, the fastest at rank 0. Past the last vector back end it
 * gives the portable one. It comes from the cpu_*.c of this build. */
const pixel_kernels *pixel_kernels_supported(int rank);

#endif
