#include "estimator/tracker/corner.h"

#include "math/vec3.h"

/* R.m.s. in the weaker direction, in grey levels a pixel. Sensor noise of four levels stays under
 * it. */
#define MIN_GRADIENT 0.6

/* In pixels of the half-size image. */
typedef struct {
    int left, top, columns, rows;
    float response[CORNER_TILE][CORNER_TILE];
} tile;

static int least(int a, int b) { return a < b ? a : b; }
static int most(int a, int b) { return a > b ? a : b; }

static void mask_tracks(tile *t, const corner_search *search, int radius) {
    for (size_t i = 0; i < search->taken_count; i++) {
        const int u = (int)(search->taken[i].at.u_px / 2 + 0.5) - t->left;
        const int v = (int)(search->taken[i].at.v_px / 2 + 0.5) - t->top;
        if (u + radius < 0 || u - radius >= t->columns) {
            continue;
        }
        for (int row = most(v - radius, 0); row < least(v + radius + 1, t->rows); row++) {
            const int reach = (int)sqrt(radius * radius - (row - v) * (row - v));
            const int end = least(u + reach + 1, t->columns);
            for (int column = most(u - reach, 0); column < end; column++) {
                t->response[row][column] = 0;
            }
        }
    }
}

static bool find_better(const tile *t, float *best, pixel *at) {
    bool found = false;
    for (int row = 0; row < t->rows; row++) {
        /* Counting vectorises, and most rows hold nothing better. */
        int better = 0;
        for (int column = 0; column < t->columns; column++) {
            better += t->response[row][column] > *best;
        }
        for (int column = 0; better > 0 && column < t->columns; column++) {
            if (t->response[row][column] > *best) {
                *best = t->response[row][column];
                *at = (pixel){2 * (t->left + column), 2 * (t->top + row)};
                found = true;
            }
        }
    }
    return found;
}

bool corner_find(const corner_search *search, pixel_box box, double spacing_px, pixel *at) {
    const grey_image *half = &search->image->levels[0];
    float best = (float)square(2 * MIN_GRADIENT);
    bool found = false;
    tile t;
    for (t.top = box.top_px / 2; t.top < box.bottom_px / 2; t.top += CORNER_TILE) {
        for (t.left = box.left_px / 2; t.left < box.right_px / 2; t.left += CORNER_TILE) {
            t.columns = least(box.right_px / 2 - t.left, CORNER_TILE);
            t.rows = least(box.bottom_px / 2 - t.top, CORNER_TILE);
            search->kernels->corner_tile(level_at(half, t.left, t.top), (ptrdiff_t)half->stride,
                                         t.columns, t.rows, t.response);
            mask_tracks(&t, search, (int)ceil(spacing_px / 2));
            found = find_better(&t, &best, at) || found;
        }
    }
    return found;
}
