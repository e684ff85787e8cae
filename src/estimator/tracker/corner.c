#include "estimator/tracker/corner.h"

#include "math/vec3.h"

/* R.m.s. in the weaker direction, in grey levels a pixel of the level. Sensor noise of four grey
 * levels stays under it. */
#define MIN_GRADIENT 1.2
enum { MARGIN = PATCH_SIDE / 4 + 2 };

/* In pixels of the level. */
typedef struct {
    int left, top, columns, rows;
    int scale; /* pixels of the full image to one of these */
    float response[CORNER_TILE][CORNER_TILE];
} tile;

static int least(int a, int b) { return a < b ? a : b; }
static int most(int a, int b) { return a > b ? a : b; }

static void mask_tracks(tile *t, const corner_search *search, int radius) {
    const double shrink = 1.0 / t->scale;
    const pixel centre = {t->scale * (t->left + t->columns / 2.0),
                          t->scale * (t->top + t->rows / 2.0)};
    const double far_px = t->scale * (most(t->columns, t->rows) / 2.0 + radius + 1);
    for (size_t i = 0; i < search->taken_count; i++) {
        const double across_px = fabs(search->taken[i].at.u_px - centre.u_px);
        const double down_px = fabs(search->taken[i].at.v_px - centre.v_px);
        if ((across_px > down_px ? across_px : down_px) > far_px) {
            continue;
        }
        const int u = (int)(search->taken[i].at.u_px * shrink + 0.5) - t->left;
        const int v = (int)(search->taken[i].at.v_px * shrink + 0.5) - t->top;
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
                *at = (pixel){t->scale * (t->left + column), t->scale * (t->top + row)};
                found = true;
            }
        }
    }
    return found;
}

bool corner_find(const corner_search *search, pixel_box box, double spacing_px, pixel *at) {
    const grey_image *level = &search->image->levels[search->level];
    float best = (float)square(MIN_GRADIENT);
    bool found = false;
    tile t;
    t.scale = 2 << search->level;
    const int left = most(box.left_px / t.scale, MARGIN);
    const int top = most(box.top_px / t.scale, MARGIN);
    const int right = least(box.right_px / t.scale, level->width_px - MARGIN);
    const int bottom = least(box.bottom_px / t.scale, level->height_px - MARGIN);
    for (t.top = top; t.top < bottom; t.top += CORNER_TILE) {
        for (t.left = left; t.left < right; t.left += CORNER_TILE) {
            t.columns = least(right - t.left, CORNER_TILE);
            t.rows = least(bottom - t.top, CORNER_TILE);
            search->kernels->corner_tile(level_at(level, t.left, t.top), (ptrdiff_t)level->stride,
                                         t.columns, t.rows, t.response);
            mask_tracks(&t, search, (int)ceil(spacing_px / t.scale));
            found = find_better(&t, &best, at) || found;
        }
    }
    return found;
}
