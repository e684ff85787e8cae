#include "sim/render/photograph.h"

#include <stdlib.h>

#include "formats/image_file.h"
#include "math/vec3.h"

static int clamp_index(int index, int size) {
    const int raised = index < 0 ? 0 : index;
    return raised < size ? raised : size - 1;
}

static int grey_at(const grey_image *image, int column, int row) {
    return image->data[(size_t)clamp_index(row, image->height_px) * image->stride +
                       (size_t)clamp_index(column, image->width_px)];
}

static bool halve(const grey_image *fine, grey_image *coarse) {
    const int width = (fine->width_px + 1) / 2;
    const int height = (fine->height_px + 1) / 2;
    uint8_t *pixels = malloc((size_t)width * (size_t)height);
    if (pixels == NULL) {
        return false;
    }
    *coarse = (grey_image){pixels, width, height, (size_t)width};
    const int weights[4] = {1, 3, 3, 1};
    for (int row = 0; row < height; row++) {
        for (int column = 0; column < width; column++) {
            int sum = 32;
            for (int k = 0; k < 16; k++) {
                sum += weights[k % 4] * weights[k / 4] *
                       grey_at(fine, 2 * column - 1 + k % 4, 2 * row - 1 + k / 4);
            }
            *pixels++ = (uint8_t)(sum / 64);
        }
    }
    return true;
}

bool photograph_load(photograph *photo, const char *path, double width_m, fault *f) {
    *photo = (photograph){0};
    if (!image_load(path, &photo->levels[0], f)) {
        return false;
    }
    photo->pixel_m = width_m / photo->levels[0].width_px;
    for (int level = 1; level < PHOTOGRAPH_LEVELS; level++) {
        if (!halve(&photo->levels[level - 1], &photo->levels[level])) {
            return FAIL_AT(f, path, 0, "out of memory");
        }
    }
    return true;
}

void photograph_free(photograph *photo) {
    image_free(&photo->levels[0]);
    for (int level = 1; level < PHOTOGRAPH_LEVELS; level++) {
        free((void *)photo->levels[level].data);
    }
    *photo = (photograph){0};
}

/* From pixels past the photograph's centre to a coordinate in one of its levels. */
static double mirrored(double from_centre_px, int size_px, int level) {
    const double from_edge_px = fabs(remainder(from_centre_px + size_px / 2.0, 2.0 * size_px));
    return ldexp(from_edge_px, -level) - 0.5;
}

void photograph_paint(const photograph *photo, ground_tile *tile) {
    const double step_px = tile->texel_m / photo->pixel_m;
    const int level = (int)clamp(round(log2(step_px)), 0, PHOTOGRAPH_LEVELS - 1);
    const grey_image *full = &photo->levels[0];
    const grey_image *image = &photo->levels[level];
    double u[TILE_SIDE];
    for (int column = 0; column < TILE_SIDE; column++) {
        u[column] = mirrored(tile->x_m / photo->pixel_m + column * step_px, full->width_px, level);
    }
    for (int row = 0; row < TILE_SIDE; row++) {
        const double v =
            mirrored(-tile->y_m / photo->pixel_m - row * step_px, full->height_px, level);
        const int top = (int)floor(v);
        for (int column = 0; column < TILE_SIDE; column++) {
            const int left = (int)floor(u[column]);
            const double right = u[column] - left;
            const double upper =
                (1 - right) * grey_at(image, left, top) + right * grey_at(image, left + 1, top);
            const double lower = (1 - right) * grey_at(image, left, top + 1) +
                                 right * grey_at(image, left + 1, top + 1);
            tile->grey[row][column] = (float)(upper + (v - top) * (lower - upper));
        }
    }
}
