/* PNG and JPEG, through libpng and libjpeg-turbo. */
#include <stdlib.h>
#include <string.h>

#include <png.h>
#include <turbojpeg.h>
#include <zlib.h>

#include "formats/files/bytes.h"
#include "formats/image_file.h"
#include "formats/images/image_pixels.h"

enum { JPEG_QUALITY = 75 };

typedef struct {
    byte_span unread;
    uint8_t *samples;
    fault *f;
} deep_png;

static void read_deep_png(png_structp png, png_bytep into, size_t size) {
    deep_png *source = png_get_io_ptr(png);
    const byte_span piece = bytes_take(&source->unread, size);
    if (source->unread.overrun) {
        png_error(png, "it is cut short");
    }
    memcpy(into, piece.data, size);
}

static void fail_deep_png(png_structp png, png_const_charp message) {
    fault_set(((deep_png *)png_get_error_ptr(png))->f, "damaged PNG: %s", message);
    png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, png_const_charp message) { (void)png, (void)message; }

static bool read_samples(png_structp png, png_infop info, deep_png *source, raw_image *raw) {
    if (setjmp(png_jmpbuf(png))) {
        return false;
    }
    png_set_read_fn(png, source, read_deep_png);
    png_read_info(png, info);
    png_set_strip_alpha(png);
    const int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    raw->encoding = png_get_channels(png, info) == 1 ? "mono16" : "rgb16";
    raw->step = (uint32_t)png_get_rowbytes(png, info);
    raw->size = (size_t)raw->step * raw->height_px;
    raw->data = source->samples = calloc(raw->size, 1);
    if (!source->samples) {
        return FAIL(source->f, "out of memory");
    }
    for (size_t row = 0; row < (size_t)passes * raw->height_px; row++) {
        png_read_row(png, source->samples + row % raw->height_px * raw->step, NULL);
    }
    return true;
}

/* libpng's simple interface would apply a gamma curve before the depth is known. */
static bool decode_deep_png(byte_span file, raw_image raw, image_depth *depth, grey_image *image,
                            fault *f) {
    deep_png source = {file, NULL, f};
    png_structp png =
        png_create_read_struct(PNG_LIBPNG_VER_STRING, &source, fail_deep_png, ignore_warning);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    const bool ok = (info || FAIL(f, "out of memory")) && read_samples(png, info, &source, &raw) &&
                    image_from_raw(&raw, depth, image, f);
    png_destroy_read_struct(&png, &info, NULL);
    free(source.samples);
    return ok;
}

static bool decode_png(byte_span file, image_depth *depth, grey_image *image, fault *f) {
    png_image png = {.version = PNG_IMAGE_VERSION};
    if (!png_image_begin_read_from_memory(&png, file.data, file.size)) {
        return FAIL(f, "damaged PNG: %s", png.message);
    }
    if (png.format & PNG_FORMAT_FLAG_LINEAR) {
        const raw_image raw = {.width_px = png.width, .height_px = png.height, .big_endian = true};
        png_image_free(&png);
        return image_check_size(raw.width_px, raw.height_px, f) &&
               decode_deep_png(file, raw, depth, image, f);
    }
    uint8_t *pixels = image_allocate(png.width, png.height, image, f);
    if (pixels == NULL) {
        png_image_free(&png);
        return false;
    }
    png.format = PNG_FORMAT_GRAY;
    return png_image_finish_read(&png, NULL, pixels, 0, NULL) ||
           FAIL(f, "damaged PNG: %s", png.message);
}

static bool decode_jpeg(byte_span file, grey_image *image, fault *f) {
    tjhandle decoder = tjInitDecompress();
    if (decoder == NULL) {
        return FAIL(f, "out of memory");
    }
    int width = 0;
    int height = 0;
    int sampling = 0;
    int colours = 0;
    uint8_t *pixels = NULL;
    int status =
        tjDecompressHeader3(decoder, file.data, file.size, &width, &height, &sampling, &colours);
    if (status == 0 && (pixels = image_allocate(width, height, image, f)) != NULL) {
        status = tjDecompress2(decoder, file.data, file.size, pixels, width, 0, height, TJPF_GRAY,
                               TJFLAG_STOPONWARNING | TJFLAG_LIMITSCANS);
    }
    if (status != 0) {
        fault_set(f, "damaged or unsupported JPEG: %s", tjGetErrorStr2(decoder));
    }
    tjDestroy(decoder);
    return status == 0 && pixels != NULL;
}

bool image_decode(const void *data, size_t size, image_depth *depth, grey_image *image, fault *f) {
    *image = (grey_image){0};
    const byte_span file = bytes_of(data, size);
    const bool ok = bytes_start_with(file, "\x89PNG")    ? decode_png(file, depth, image, f)
                    : bytes_start_with(file, "\xff\xd8") ? decode_jpeg(file, image, f)
                                                         : FAIL(f, "not a PNG or JPEG image");
    if (!ok) {
        image_free(image);
    }
    return ok;
}

typedef struct {
    uint8_t *bytes;
    size_t size, capacity;
} png_output;

static void append_png(png_structp png, png_bytep bytes, size_t size) {
    png_output *out = png_get_io_ptr(png);
    if (size > out->capacity - out->size) {
        png_error(png, "it is larger than its bound");
    }
    memcpy(out->bytes + out->size, bytes, size);
    out->size += size;
}

/* A camera's noise leaves a search for repeats little to find, and a vehicle has no time for it. */
static bool write_png(png_structp png, png_infop info, const grey_image *image, png_output *out) {
    if (setjmp(png_jmpbuf(png))) {
        return false;
    }
    png_set_write_fn(png, out, append_png, NULL);
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_SUB);
    png_set_compression_strategy(png, Z_RLE);
    png_set_IHDR(png, info, (png_uint_32)image->width_px, (png_uint_32)image->height_px, 8,
                 PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_BASE,
                 PNG_FILTER_TYPE_BASE);
    png_write_info(png, info);
    for (size_t y = 0; y < (size_t)image->height_px; y++) {
        png_write_row(png, image->data + y * image->stride);
    }
    png_write_end(png, NULL);
    return true;
}

static bool encode_png(const grey_image *image, uint8_t **file, size_t *size) {
    const png_image shape = {.width = (png_uint_32)image->width_px,
                             .height = (png_uint_32)image->height_px,
                             .format = PNG_FORMAT_GRAY};
    png_output out = {.capacity = PNG_IMAGE_PNG_SIZE_MAX(shape)};
    *file = out.bytes = malloc(out.capacity);
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    const bool written = out.bytes && info && write_png(png, info, image, &out);
    png_destroy_write_struct(&png, &info);
    *size = out.size;
    return written;
}

static bool encode_jpeg(const grey_image *image, uint8_t **file, size_t *size) {
    unsigned long length = tjBufSize(image->width_px, image->height_px, TJSAMP_GRAY);
    *file = malloc(length);
    tjhandle encoder = *file != NULL ? tjInitCompress() : NULL;
    if (encoder == NULL) {
        return false;
    }
    const int status =
        tjCompress2(encoder, image->data, image->width_px, (int)image->stride, image->height_px,
                    TJPF_GRAY, file, &length, TJSAMP_GRAY, JPEG_QUALITY, TJFLAG_NOREALLOC);
    tjDestroy(encoder);
    *size = length;
    return status == 0;
}

bool image_encode(const grey_image *image, image_format format, uint8_t **file, size_t *size,
                  fault *f) {
    if (format == IMAGE_PNG ? encode_png(image, file, size) : encode_jpeg(image, file, size)) {
        return true;
    }
    free(*file);
    *file = NULL;
    *size = 0;
    return FAIL(f, "cannot encode an image of %d x %d pixels", image->width_px, image->height_px);
}
