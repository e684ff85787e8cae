/* Samples in any of ROS's encodings, turned to 8-bit grey. */
#include "formats/images/image_pixels.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/setting_text.h"
#include "formats/image_file.h"

typedef struct {
    const char *names;
    uint8_t channels, sample_bytes;
    uint8_t red, green, blue; /* channels; all the same for grey */
    bool is_mosaic;
} pixel_layout;

/* From sensor_msgs/image_encodings.hpp. The planar ones start with a whole plane of luma. */
static const pixel_layout layouts[] = {
    {"mono8|8uc1|nv12|nv21|nv24", 1, 1, 0, 0, 0, false},
    {"mono16|16uc1", 1, 2, 0, 0, 0, false},
    {"rgb8", 3, 1, 0, 1, 2, false},
    {"bgr8|8uc3", 3, 1, 2, 1, 0, false},
    {"rgba8", 4, 1, 0, 1, 2, false},
    {"bgra8|8uc4", 4, 1, 2, 1, 0, false},
    {"rgb16", 3, 2, 0, 1, 2, false},
    {"bgr16|16uc3", 3, 2, 2, 1, 0, false},
    {"rgba16", 4, 2, 0, 1, 2, false},
    {"bgra16|16uc4", 4, 2, 2, 1, 0, false},
    {"yuv422|uyvy", 2, 1, 1, 1, 1, false},
    {"yuv422_yuy2|yuyv", 2, 1, 0, 0, 0, false},
    {"bayer_rggb8|bayer_bggr8|bayer_gbrg8|bayer_grbg8", 1, 1, 0, 0, 0, true},
    {"bayer_rggb16|bayer_bggr16|bayer_gbrg16|bayer_grbg16", 1, 2, 0, 0, 0, true},
};

bool image_check_size(int64_t width_px, int64_t height_px, fault *f) {
    return (width_px >= 1 && height_px >= 1 && width_px <= IMAGE_MAX_SIDE_PX &&
            height_px <= IMAGE_MAX_SIDE_PX) ||
           FAIL(f, "the image has %" PRId64 " x %" PRId64 " pixels; each side must be from 1 to %d",
                width_px, height_px, IMAGE_MAX_SIDE_PX);
}

uint8_t *image_allocate(int64_t width_px, int64_t height_px, grey_image *image, fault *f) {
    if (!image_check_size(width_px, height_px, f)) {
        return NULL;
    }
    uint8_t *pixels = calloc((size_t)width_px, (size_t)height_px);
    if (pixels == NULL) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *image = (grey_image){pixels, (int)width_px, (int)height_px, (size_t)width_px};
    return pixels;
}

void image_free(grey_image *image) {
    free((void *)image->data);
    *image = (grey_image){0};
}

static uint32_t sample_at(const raw_image *raw, const pixel_layout *layout, size_t row,
                          size_t column, size_t channel) {
    const uint8_t *at =
        raw->data + row * raw->step + (column * layout->channels + channel) * layout->sample_bytes;
    if (layout->sample_bytes == 1) {
        return at[0];
    }
    return raw->big_endian ? (uint32_t)at[0] << 8U | at[1] : (uint32_t)at[1] << 8U | at[0];
}

/* A neighbour's index, mirrored at the edge so that it keeps its colour in the mosaic. */
static size_t neighbour(size_t index, int offset, size_t count) {
    if (offset == 0 || count == 1) {
        return index;
    }
    return index == 0 || (offset > 0 && index + 1 < count) ? index + 1 : index - 1;
}

/* The binomial 3 x 3 kernel gives (R + 2 G + B) / 4 at every site of every Bayer pattern, and does
 * not shift the image. */
static uint32_t mosaic_luma(const raw_image *raw, const pixel_layout *layout, size_t row,
                            size_t column) {
    uint32_t sum = 0;
    for (int down = -1; down <= 1; down++) {
        for (int right = -1; right <= 1; right++) {
            sum += (down ? 1U : 2U) * (right ? 1U : 2U) *
                   sample_at(raw, layout, neighbour(row, down, raw->height_px),
                             neighbour(column, right, raw->width_px), 0);
        }
    }
    return (sum + 8) / 16;
}

/* With the weights of ITU-R BT.601, as JPEG has them. */
static uint32_t luma(const raw_image *raw, const pixel_layout *layout, size_t row, size_t column) {
    if (layout->is_mosaic) {
        return mosaic_luma(raw, layout, row, column);
    }
    const uint32_t green = sample_at(raw, layout, row, column, layout->green);
    if (layout->red == layout->green) {
        return green;
    }
    return (299 * sample_at(raw, layout, row, column, layout->red) + 587 * green +
            114 * sample_at(raw, layout, row, column, layout->blue) + 500) /
           1000;
}

static int bits_in_use(const raw_image *raw, const pixel_layout *layout, int bits_so_far) {
    int bits = bits_so_far > 8 ? bits_so_far : 8;
    for (size_t row = 0; bits < 16 && row < raw->height_px; row++) {
        uint32_t all = 0;
        for (size_t column = 0; column < raw->width_px; column++) {
            all |= sample_at(raw, layout, row, column, layout->red) |
                   sample_at(raw, layout, row, column, layout->green) |
                   sample_at(raw, layout, row, column, layout->blue);
        }
        while (all >> bits) {
            bits += 2;
        }
    }
    return bits;
}

typedef struct {
    double low, high;
} count_range;

static int by_count(const void *a, const void *b) {
    return *(const uint16_t *)a - *(const uint16_t *)b;
}

/* The counts that the scene spans, on a sparse grid. Dead pixels are left out, and so is a small
 * hot object that would take most of the greys. */
static count_range scene_range(const raw_image *raw, const pixel_layout *layout) {
    enum { GRID = 64, LEAST_REACH = 512 };
    uint16_t counts[GRID * GRID];
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        counts[i] = (uint16_t)luma(raw, layout, i / GRID * raw->height_px / GRID,
                                   i % GRID * raw->width_px / GRID);
    }
    qsort(counts, COUNT_OF(counts), sizeof *counts, by_count);
    const size_t last = COUNT_OF(counts) - 1;
    const size_t twentieth = last / 20;
    const size_t thousandth = last / 1000;
    const double low = counts[twentieth];
    const double high = counts[last - twentieth];
    const double reach = fmax(high - low, LEAST_REACH);
    return (count_range){fmax(counts[thousandth], low - reach),
                         fmin(counts[last - thousandth], high + reach)};
}

/* The window moves only when the scene leaves it or shrinks within it. */
static void follow_scene(const raw_image *raw, const pixel_layout *layout, image_depth *depth) {
    enum { FEW_GREYS = 64, LEAST_WIDTH = 128 }; /* more gain than that would show only noise */
    depth->bits = bits_in_use(raw, layout, depth->bits);
    const count_range scene = scene_range(raw, layout);
    const double span = scene.high - scene.low;
    const double greys = span / (1U << (unsigned)(depth->bits - 8));
    const double width = depth->window_width;
    if (depth->bits == 8 || greys >= (width > 0 ? 2 * FEW_GREYS : FEW_GREYS)) {
        depth->window_width = 0;
        return;
    }
    const double wanted = fmax(1.25 * span, LEAST_WIDTH);
    const bool fits = scene.low >= depth->window_low - 0.05 * width &&
                      scene.high <= depth->window_low + 1.05 * width && wanted > 0.5 * width;
    if (span > 0 && !fits) {
        depth->window_low = (uint32_t)fmax((scene.low + scene.high - wanted) / 2, 0);
        depth->window_width = (uint32_t)wanted;
    }
}

static uint8_t grey_of(uint32_t count, const image_depth *depth) {
    if (depth->window_width == 0) {
        return (uint8_t)(count >> (depth->bits - 8));
    }
    const uint32_t above = count > depth->window_low ? count - depth->window_low : 0;
    return (uint8_t)(above >= depth->window_width ? UINT8_MAX : 256 * above / depth->window_width);
}

static const pixel_layout *layout_of(const raw_image *raw, fault *f) {
    for (const pixel_layout *layout = layouts; layout < layouts + COUNT_OF(layouts); layout++) {
        if (choice_index(layout->names, raw->encoding) < 0) {
            continue;
        }
        const uint64_t row_bytes =
            (uint64_t)raw->width_px * layout->channels * layout->sample_bytes;
        if (raw->step >= row_bytes && (uint64_t)raw->step * raw->height_px <= raw->size) {
            return layout;
        }
        fault_set(f,
                  "%zu bytes in rows of %" PRIu32 " do not hold %" PRIu32 " x %" PRIu32
                  " pixels of %s",
                  raw->size, raw->step, raw->width_px, raw->height_px, raw->encoding);
        return NULL;
    }
    fault_set(f, "the image encoding '%.60s' is not one of mono, RGB, Bayer or YUV", raw->encoding);
    return NULL;
}

bool image_from_raw(const raw_image *raw, image_depth *depth, grey_image *image, fault *f) {
    *image = (grey_image){0};
    const pixel_layout *layout = layout_of(raw, f);
    uint8_t *pixels = layout ? image_allocate(raw->width_px, raw->height_px, image, f) : NULL;
    if (!pixels) {
        return false;
    }
    image_depth own = {.bits = 8};
    depth = depth && layout->sample_bytes == 2 ? depth : &own;
    if (layout->sample_bytes == 2) {
        follow_scene(raw, layout, depth);
    }
    const bool is_grey = layout->channels * layout->sample_bytes == 1 && !layout->is_mosaic;
    for (size_t row = 0; row < raw->height_px; row++, pixels += raw->width_px) {
        if (is_grey) {
            memcpy(pixels, raw->data + row * raw->step, raw->width_px);
        }
        for (size_t column = 0; !is_grey && column < raw->width_px; column++) {
            pixels[column] = grey_of(luma(raw, layout, row, column), depth);
        }
    }
    return true;
}
