#include "estimator/tracker/corner.h"

#include "math/vec3.h"
#include "math/vectorise.h"

/* R.m.s. in the weaker direction, in grey levels a pixel of the level. Sensor noise of four grey
 * levels stays under it. */
#define MIN_GRADIENT 1.2
enum { MARGIN = PATCH_SIDE / 4 + 2 };

typedef struct {
    pixel first;  /* where response[0][0] lies in the full image */
    int pitch_px; /* from one response to the next, likewise */
    int columns, rows;
    float response[CORNER_TILE][CORNER_STRIDE];
} tile;

static int least(int a, int b) { return a < b ? a : b; }
static int most(int a, int b) { return a > b ? a : b; }

/* Clears the responses within a radius of a point. All three are in units of the tile's pitch. */
static inline void mask_disc(tile *t, float u, float v, float radius) {
    const int end = least((int)(v + radius + 1), t->rows);
    for (int row = most((int)(v - radius + 1), 0); row < end; row++) {
        const float reach_squared = radius * radius - ((float)row - v) * ((float)row - v);
        for (int column = 0; column < CORNER_STRIDE; column++) {
            const bool is_near = ((float)column - u) * ((float)column - u) <= reach_squared;
            t->response[row][column] = is_near ? 0 : t->response[row][column];
        }
    }
}

VECTOR_CLONES static void mask_tracks(tile *t, const corner_search *search, double spacing_px) {
    const double shrink = 1.0 / t->pitch_px;
    const pixel centre = {t->first.u_px + t->pitch_px * (t->columns - 1) / 2.0,
                          t->first.v_px + t->pitch_px * (t->rows - 1) / 2.0};
    const double far_px = t->pitch_px * (most(t->columns, t->rows) - 1) / 2.0 + spacing_px;
    for (size_t i = 0; i < search->taken_count; i++) {
        const pixel at = search->taken[i].at;
        const double across_px = fabs(at.u_px - centre.u_px);
        const double down_px = fabs(at.v_px - centre.v_px);
        if ((across_px > down_px ? across_px : down_px) <= far_px) {
            mask_disc(t, (float)((at.u_px - t->first.u_px) * shrink),
                      (float)((at.v_px - t->first.v_px) * shrink), (float)(spacing_px * shrink));
        }
    }
}

/* The best of each column comes first, since that vectorises. */
VECTOR_CLONES static bool find_better(const tile *t, float *best, pixel *at) {
    float peaks[CORNER_STRIDE] = {0};
    for (int row = 0; row < t->rows; row++) {
#pragma GCC unroll 1
        for (int column = 0; column < CORNER_STRIDE; column++) {
            const float response = t->response[row][column];
            peaks[column] = response > peaks[column] ? response : peaks[column];
        }
    }
    int column = 0;
    for (int i = 1; i < t->columns; i++) {
        column = peaks[i] > peaks[column] ? i : column;
    }
    if (peaks[column] <= *best) {
        return false;
    }
    int row = 0;
    while (t->response[row][column] != peaks[column]) {
        row++;
    }
    *best = peaks[column];
    *at = (pixel){t->first.u_px + t->pitch_px * column, t->first.v_px + t->pitch_px * row};
    return true;
}

bool corner_find(const corner_search *search, pixel_box box, double spacing_px, pixel *at) {
    const grey_image *level = &search->image->levels[search->level];
    const int scale = 2 << search->level;
    const int left = most(box.left_px / scale, MARGIN);
    const int top = most(box.top_px / scale, MARGIN);
    const int right = least(box.right_px / scale, level->width_px - MARGIN);
    const int bottom = least(box.bottom_px / scale, level->height_px - MARGIN);
    float best = (float)square(MIN_GRADIENT);
    bool found = false;
    tile t;
    t.pitch_px = 2 * scale;
    for (int row = top; row < bottom; row += 2 * CORNER_TILE) {
        for (int column = left; column < right; column += 2 * CORNER_TILE) {
            t.first = (pixel){scale * (column + 0.5), scale * (row + 0.5)};
            t.columns = least((right - column + 1) / 2, CORNER_TILE);
            t.rows = least((bottom - row + 1) / 2, CORNER_TILE);
            search->kernels->corner_tile(level_at(level, column, row), (ptrdiff_t)level->stride,
                                         t.rows, t.response);
            mask_tracks(&t, search, spacing_px);
            found = find_better(&t, &best, at) || found;
        }
    }
    return found;
}
