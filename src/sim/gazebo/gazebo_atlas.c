#include "sim/gazebo/gazebo_atlas.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "sim/sensors/sim_camera.h"

/* Each tile has a cell, which reaches past it so that filtering leaves no seams. In the last
 * mip-map a cell is one texel. */
enum { CELL = 256, MARGIN = (CELL - GAZEBO_TILE_TEXELS) / 2, LEVELS = 9 };
enum { COLUMNS = 16, WIDTH = COLUMNS * CELL };
/* An aerial photograph is blank from near by, so tiles this small show the procedural pattern. */
static const double PAD_SIDE_M = 4;
static const double PAINTING_HEIGHT_M = 10;

static size_t atlas_height(const gazebo_ground *ground) {
    size_t rows = 1;
    while (rows * COLUMNS < ground->count) {
        rows *= 2;
    }
    return rows * CELL;
}

static size_t cell_left(size_t tile) { return tile % COLUMNS * CELL; }
static size_t cell_top(size_t tile) { return tile / COLUMNS * CELL; }

/* It looks down with north at the top, and its lens makes a pixel of each texel. */
static renderer *create_painter(double side_m, const scenario *s, const terrain *flat,
                                uint64_t seed, fault *f) {
    const double focal_px = PAINTING_HEIGHT_M * GAZEBO_TILE_TEXELS / side_m;
    scenario_camera painter = s->camera;
    painter.model = (camera_model){.width_px = CELL,
                                   .height_px = CELL,
                                   .fu_px = focal_px,
                                   .fv_px = focal_px,
                                   .cu_px = (CELL - 1) / 2.0,
                                   .cv_px = (CELL - 1) / 2.0,
                                   .q_body_camera = quat(1, 0, 0, 0)};
    painter.grey_noise = 0;
    if (side_m <= PAD_SIDE_M) {
        painter.texture[0] = '\0';
    }
    return image_camera_scene(&painter, flat, seed, f);
}

static bool paint_tiles_of(double side_m, gazebo_atlas *atlas, const gazebo_ground *ground,
                           const scenario *s, uint64_t seed, fault *f) {
    const terrain flat = terrain_make(&s->terrain, seed);
    renderer *painter = create_painter(side_m, s, &flat, seed, f);
    if (!painter) {
        return false;
    }
    for (size_t i = 0; i < ground->count; i++) {
        const gazebo_tile *tile = &ground->tiles[i];
        if (tile->side_m != side_m) {
            continue;
        }
        const tango_pose above = {
            .p_world_m = vec3(tile->x_m, tile->y_m, s->terrain.level_m + PAINTING_HEIGHT_M),
            .q_world_body = quat_identity()};
        const grey_image picture = renderer_draw(painter, &above, &above);
        for (size_t row = 0; row < CELL; row++) {
            memcpy(atlas->texels + (cell_top(i) + row) * WIDTH + cell_left(i),
                   picture.data + row * picture.stride, CELL);
        }
    }
    renderer_destroy(painter);
    return true;
}

static void add_mip_maps(gazebo_atlas *atlas) {
    const uint8_t *fine = atlas->texels;
    uint8_t *next = atlas->texels + WIDTH * atlas->height;
    for (size_t level = 0; level + 1 < LEVELS; level++) {
        const size_t width = (size_t)WIDTH >> level;
        for (size_t row = 0; row < atlas->height >> level; row += 2, fine += 2 * width) {
            for (size_t i = 0; i < width; i += 2) {
                *next++ =
                    (uint8_t)((fine[i] + fine[i + 1] + fine[width + i] + fine[width + i + 1] + 2) /
                              4);
            }
        }
    }
    atlas->size = (size_t)(next - atlas->texels);
}

bool gazebo_atlas_paint(gazebo_atlas *atlas, const gazebo_ground *ground, const scenario *s,
                        uint64_t seed, fault *f) {
    atlas->height = atlas_height(ground);
    atlas->texels = calloc(atlas->height, WIDTH + WIDTH / 2);
    if (!atlas->texels) {
        return FAIL(f, "out of memory");
    }
    for (size_t i = 0; i < ground->count; i++) {
        const double side_m = ground->tiles[i].side_m;
        size_t first = 0;
        while (ground->tiles[first].side_m != side_m) {
            first++;
        }
        if (first == i && !paint_tiles_of(side_m, atlas, ground, s, seed, f)) {
            return false;
        }
    }
    add_mip_maps(atlas);
    return true;
}

void gazebo_atlas_write_texture(FILE *out, const gazebo_atlas *atlas) {
    const uint32_t header[31] = {
        [0] = 124,     /* the header's size */
        [1] = 0x2100F, /* it has a size, a pitch, a pixel format and mip-maps */
        [2] = (uint32_t)atlas->height,
        [3] = WIDTH,
        [4] = WIDTH, /* pitch */
        [6] = LEVELS,
        [18] = 32,       /* the pixel format's size */
        [19] = 0x20000,  /* luminance */
        [21] = 8,        /* bits */
        [22] = 0xFF,     /* mask */
        [26] = 0x401008, /* a texture with mip-maps */
    };
    fputs("DDS ", out);
    for (size_t i = 0; i < 4 * COUNT_OF(header); i++) {
        fputc((int)(header[i / 4] >> 8 * (i % 4) & 0xFF), out);
    }
    fwrite(atlas->texels, 1, atlas->size, out);
}

void gazebo_atlas_write_mesh(FILE *out, const gazebo_ground *ground) {
    const double height = (double)atlas_height(ground);
    fputs("vn 0 0 1\n", out);
    for (size_t i = 0; i < ground->count; i++) {
        const gazebo_tile *tile = &ground->tiles[i];
        static const int EAST[] = {0, 1, 1, 0};
        static const int NORTH[] = {0, 0, 1, 1};
        for (size_t corner = 0; corner < 4; corner++) {
            const double column = (double)cell_left(i) + MARGIN + EAST[corner] * GAZEBO_TILE_TEXELS;
            const double row = (double)cell_top(i) + MARGIN + !NORTH[corner] * GAZEBO_TILE_TEXELS;
            fprintf(out, "v %.5f %.5f 0\nvt %.9f %.9f\n",
                    tile->x_m + (EAST[corner] - 0.5) * tile->side_m,
                    tile->y_m + (NORTH[corner] - 0.5) * tile->side_m, column / WIDTH,
                    1 - row / height);
        }
        fputs("f -4/-4/1 -3/-3/1 -2/-2/1\nf -4/-4/1 -2/-2/1 -1/-1/1\n", out);
    }
}
