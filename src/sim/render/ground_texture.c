#include "sim/render/ground_texture.h"

#include <stdlib.h>
#include <string.h>

#include "math/vec3.h"
#include "sim/render/bilinear.h"
#include "sim/render/photograph.h"

enum {
    LEVELS = 18,
    MAX_TAPS = 8,
    MIN_WINDOW_TEXELS = 1024,
    MAX_WINDOW_TEXELS = 8192,
    ROW_PADDING = 64, /* holds a copy of the first column, and keeps rows in different cache sets */
};
#define PATTERN_TEXEL_M (1.0 / 256)
#define TAP_SPACING_TEXELS 1.5
#define SHORE_M 2.0 /* the texture returns over this distance outside a blank patch */

typedef struct {
    int64_t column, row;
    bool painted;
} tile_tag;

typedef struct {
    double texel_m;
    uint8_t *texels; /* the system commits only the pages that are painted */
    tile_tag *tags;
} texture_level;

struct ground_texture {
    uint64_t seed;
    double contrast;
    photograph photo; /* zeroed: procedural */
    blank_patch *patches;
    size_t patch_count;
    int window; /* texels a side, a power of two */
    texture_level levels[LEVELS];
};

static bool allocate_levels(ground_texture *t, double finest_m) {
    const size_t side = (size_t)t->window;
    for (int i = 0; i < LEVELS; i++) {
        texture_level *level = &t->levels[i];
        level->texel_m = ldexp(finest_m, i);
        level->texels = calloc(side + 1, side + ROW_PADDING);
        level->tags = calloc((side / TILE_SIDE) * (side / TILE_SIDE), sizeof *level->tags);
        if (level->texels == NULL || level->tags == NULL) {
            return false;
        }
    }
    return true;
}

static bool set_up(ground_texture *t, const renderer_config *config, fault *f) {
    t->seed = config->seed;
    t->contrast = config->contrast;
    /* A level is in use until its texels are half a pixel, and the image may lie diagonally. */
    const double view_texels = 2.5 * hypot(config->camera.width_px, config->camera.height_px);
    t->window = (int)clamp(exp2(ceil(log2(view_texels))), MIN_WINDOW_TEXELS, MAX_WINDOW_TEXELS);
    if (config->photograph != NULL &&
        !photograph_load(&t->photo, config->photograph, config->photograph_width_m, f)) {
        return false;
    }
    t->patches = calloc(config->patch_count + 1, sizeof *t->patches);
    if (t->patches == NULL ||
        !allocate_levels(t, config->photograph != NULL ? t->photo.pixel_m : PATTERN_TEXEL_M)) {
        return FAIL(f, "out of memory for the ground's texture");
    }
    for (; t->patch_count < config->patch_count; t->patch_count++) {
        t->patches[t->patch_count] = config->patches[t->patch_count];
    }
    return true;
}

ground_texture *ground_texture_create(const renderer_config *config, fault *f) {
    ground_texture *texture = calloc(1, sizeof *texture);
    if (texture == NULL) {
        fault_set(f, "out of memory for the ground's texture");
    } else if (!set_up(texture, config, f)) {
        ground_texture_destroy(texture);
        return NULL;
    }
    return texture;
}

void ground_texture_destroy(ground_texture *texture) {
    if (texture != NULL) {
        for (int i = 0; i < LEVELS; i++) {
            free(texture->levels[i].texels);
            free(texture->levels[i].tags);
        }
        photograph_free(&texture->photo);
        free(texture->patches);
        free(texture);
    }
}

static double contrast_at(const ground_texture *t, double x_m, double y_m) {
    double contrast = t->contrast;
    for (size_t i = 0; i < t->patch_count; i++) {
        const blank_patch *patch = &t->patches[i];
        const double distance_m = sqrt(square(x_m - patch->x_m) + square(y_m - patch->y_m));
        contrast *= clamp((distance_m - patch->radius_m) / SHORE_M, 0, 1);
    }
    return contrast;
}

static void paint_tile(const ground_texture *t, texture_level *level, int64_t column, int64_t row) {
    ground_tile tile;
    tile.texel_m = level->texel_m;
    tile.x_m = ((double)column * TILE_SIDE + 0.5) * tile.texel_m;
    tile.y_m = ((double)row * TILE_SIDE + 0.5) * tile.texel_m;
    if (t->photo.pixel_m > 0) {
        photograph_paint(&t->photo, &tile);
    } else {
        ground_pattern_paint(t->seed, &tile);
    }

    const size_t side = (size_t)t->window;
    const size_t stride = side + ROW_PADDING;
    const size_t left = (size_t)column * TILE_SIDE % side;
    const size_t top = (size_t)row * TILE_SIDE % side;
    for (int j = 0; j < TILE_SIDE; j++) {
        uint8_t *line = level->texels + (top + (size_t)j) * stride;
        for (int i = 0; i < TILE_SIDE; i++) {
            const double contrast =
                contrast_at(t, tile.x_m + i * tile.texel_m, tile.y_m + j * tile.texel_m);
            const double grey = MID_GREY + contrast * (tile.grey[j][i] - MID_GREY);
            line[left + (size_t)i] = (uint8_t)clamp(grey + 0.5, 0, 255);
        }
        line[side] = line[0];
    }
    /* Interpolation reads one column and one row past the window. */
    if (top == 0) {
        memcpy(level->texels + side * stride, level->texels, side + 1);
    }
}

/* Rounds down, also below zero. */
static int64_t tile_of(int64_t texel) { return (texel - (texel & (TILE_SIDE - 1))) / TILE_SIDE; }

static void paint_missing(const ground_texture *t, texture_level *level, int64_t left, int64_t top,
                          int64_t right, int64_t bottom) {
    const int64_t tiles = t->window / TILE_SIDE;
    for (int64_t row = tile_of(top); row <= tile_of(bottom); row++) {
        for (int64_t column = tile_of(left); column <= tile_of(right); column++) {
            tile_tag *tag = &level->tags[(row & (tiles - 1)) * tiles + (column & (tiles - 1))];
            if (!tag->painted || tag->column != column || tag->row != row) {
                paint_tile(t, level, column, row);
                *tag = (tile_tag){column, row, true};
            }
        }
    }
}

/* An elliptical footprint as a row of round lookups, evenly spaced about its centre. */
typedef struct {
    int taps;
    double step_x_m, step_y_m;
    double texel_m;
} probe;

static probe plan_probe(const ground_batch *b) {
    const double half_difference = (b->xx_m2 - b->yy_m2) / 2;
    const double spread = sqrt(square(half_difference) + square(b->xy_m2));
    const double minor_m2 = fmax((b->xx_m2 + b->yy_m2) / 2 - spread, b->least_m2);
    /* A line of this length adds the variance that the long axis has over the short one. */
    const double length_m = sqrt(12 * 2 * spread);
    const double sharpest_m = sqrt(minor_m2) / TEXTURE_BLUR_TEXELS;
    /* Unlike clamp, fmax makes a number of the NaN that a lost vehicle's view can give. */
    const double taps = fmin(fmax(ceil(length_m / (TAP_SPACING_TEXELS * sharpest_m)), 1), MAX_TAPS);
    const double step_m = length_m / taps;
    /* Each tap stands for a piece of the line, whose variance it shares between the two axes. */
    probe p = {(int)taps, 0, 0, sqrt(minor_m2 + square(step_m) / 24) / TEXTURE_BLUR_TEXELS};
    if (p.taps > 1) {
        const double cosine = clamp(half_difference / spread, -1, 1); /* of twice the angle */
        p.step_x_m = step_m * sqrt((1 + cosine) / 2);
        p.step_y_m = copysign(step_m * sqrt((1 - cosine) / 2), b->xy_m2);
    }
    return p;
}

static void add_level(const ground_texture *t, texture_level *level, const ground_batch *b,
                      const probe *p, double weight, float *grey) {
    const double per_m = 1 / level->texel_m;
    const double middle = (p->taps - 1) / 2.0;
    const double reach_x = (b->reach_x_m + middle * fabs(p->step_x_m)) * per_m + 1;
    const double reach_y = (b->reach_y_m + middle * fabs(p->step_y_m)) * per_m + 1;
    const double x = b->origin_x_m * per_m - 0.5;
    const double y = b->origin_y_m * per_m - 0.5;
    if (!(reach_x + reach_y < t->window / 4.0 && fabs(x) + fabs(y) < 1e12)) {
        /* Only a view that grazes the ground, or one from a lost vehicle, comes here. */
        for (size_t i = 0; i < b->count; i++) {
            grey[i] += (float)weight * MID_GREY;
        }
        return;
    }
    const int64_t left = (int64_t)floor(x - reach_x);
    const int64_t top = (int64_t)floor(y - reach_y);
    paint_missing(t, level, left, top, (int64_t)(x + reach_x) + 1, (int64_t)(y + reach_y) + 1);

    const int32_t wrap = t->window - 1;
    for (int tap = 0; tap < p->taps; tap++) {
        const bilinear_source source = {
            .data = level->texels,
            .stride = t->window + ROW_PADDING,
            .wrap = wrap,
            .scale = (float)per_m,
            .offset_x = (float)(x - (double)left + (tap - middle) * p->step_x_m * per_m),
            .offset_y = (float)(y - (double)top + (tap - middle) * p->step_y_m * per_m),
            .column = (int32_t)(left & wrap),
            .row = (int32_t)(top & wrap)};
        bilinear_add(&source, b->x_m, b->y_m, b->count, (float)(weight / p->taps), grey);
    }
}

void ground_texture_read(ground_texture *texture, const ground_batch *batch, float *grey) {
    const probe p = plan_probe(batch);
    const double exact = fmin(fmax(log2(p.texel_m / texture->levels[0].texel_m), 0), LEVELS - 1);
    const int fine = (int)exact;
    /* Two levels are blended only about midway, which halves the work. */
    const double coarse_share = clamp(5 * (exact - fine) - 2, 0, 1);
    memset(grey, 0, batch->count * sizeof *grey);
    if (coarse_share < 1) {
        add_level(texture, &texture->levels[fine], batch, &p, 1 - coarse_share, grey);
    }
    if (coarse_share > 0) {
        add_level(texture, &texture->levels[fine + 1], batch, &p, coarse_share, grey);
    }
}
