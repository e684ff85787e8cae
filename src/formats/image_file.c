#include "formats/image_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include <png.h>
#include <turbojpeg.h>

enum { MAX_FILE_BYTES = 1 << 29, JPEG_QUALITY = 75 };

typedef struct {
    const char *path;
    uint8_t *bytes;
    size_t size;
} file_content;

static bool read_content(file_content *file, fault *f) {
    struct stat status;
    if (stat(file->path, &status) != 0) {
        return FAIL_AT(f, file->path, 0, "%s", strerror(errno));
    }
    if (!S_ISREG(status.st_mode) || status.st_size > MAX_FILE_BYTES) {
        return FAIL_AT(f, file->path, 0, "not an image file of at most 512 MB");
    }
    FILE *stream = fopen(file->path, "rb");
    if (stream == NULL) {
        return FAIL_AT(f, file->path, 0, "%s", strerror(errno));
    }
    file->bytes = malloc((size_t)status.st_size + 1);
    if (file->bytes != NULL) {
        file->size = fread(file->bytes, 1, (size_t)status.st_size, stream);
    }
    fclose(stream);
    return file->bytes != NULL || FAIL_AT(f, file->path, 0, "out of memory");
}

/* Returns the pixels, which are black, or null. */
static uint8_t *allocate_image(const char *path, long width, long height, grey_image *image,
                               fault *f) {
    if (width < 1 || height < 1 || width > IMAGE_MAX_SIDE_PX || height > IMAGE_MAX_SIDE_PX) {
        fault_set_at(f, path, 0, "the image has %ld x %ld pixels; each side must be from 1 to %d",
                     width, height, IMAGE_MAX_SIDE_PX);
        return NULL;
    }
    uint8_t *pixels = calloc((size_t)width, (size_t)height);
    if (pixels == NULL) {
        fault_set_at(f, path, 0, "out of memory");
    }
    *image = (grey_image){pixels, (int)width, (int)height, (size_t)width};
    return pixels;
}

static bool decode_png(const file_content *file, grey_image *image, fault *f) {
    png_image png = {.version = PNG_IMAGE_VERSION};
    if (png_image_begin_read_from_memory(&png, file->bytes, file->size)) {
        uint8_t *pixels = allocate_image(file->path, png.width, png.height, image, f);
        if (pixels == NULL) {
            png_image_free(&png);
            return false;
        }
        png.format = PNG_FORMAT_GRAY;
        png.flags |= PNG_IMAGE_FLAG_16BIT_sRGB; /* scale 16 bits down, with no gamma curve */
        if (png_image_finish_read(&png, NULL, pixels, 0, NULL)) {
            return true;
        }
    }
    return FAIL_AT(f, file->path, 0, "damaged PNG: %s", png.message);
}

static bool decode_jpeg(const file_content *file, grey_image *image, fault *f) {
    tjhandle decoder = tjInitDecompress();
    if (decoder == NULL) {
        return FAIL_AT(f, file->path, 0, "out of memory");
    }
    int width = 0;
    int height = 0;
    int sampling = 0;
    int colours = 0;
    uint8_t *pixels = NULL;
    int status =
        tjDecompressHeader3(decoder, file->bytes, file->size, &width, &height, &sampling, &colours);
    if (status == 0 && (pixels = allocate_image(file->path, width, height, image, f)) != NULL) {
        status = tjDecompress2(decoder, file->bytes, file->size, pixels, width, 0, height,
                               TJPF_GRAY, TJFLAG_STOPONWARNING | TJFLAG_LIMITSCANS);
    }
    if (status != 0) {
        fault_set_at(f, file->path, 0, "damaged or unsupported JPEG: %s", tjGetErrorStr2(decoder));
    }
    tjDestroy(decoder);
    return status == 0 && pixels != NULL;
}

static bool decode(const file_content *file, grey_image *image, fault *f) {
    if (file->size >= 4 && memcmp(file->bytes, "\x89PNG", 4) == 0) {
        return decode_png(file, image, f);
    }
    if (file->size >= 2 && memcmp(file->bytes, "\xff\xd8", 2) == 0) {
        return decode_jpeg(file, image, f);
    }
    return FAIL_AT(f, file->path, 0, "not a PNG or JPEG image");
}

bool image_load(const char *path, grey_image *image, fault *f) {
    *image = (grey_image){0};
    file_content file = {path, NULL, 0};
    const bool loaded = read_content(&file, f) && decode(&file, image, f);
    free(file.bytes);
    if (!loaded) {
        image_free(image);
    }
    return loaded;
}

void image_free(grey_image *image) {
    free((void *)image->data);
    *image = (grey_image){0};
}

static bool encode_png(const grey_image *image, uint8_t **bytes, size_t *size) {
    png_image png = {.version = PNG_IMAGE_VERSION,
                     .width = (png_uint_32)image->width_px,
                     .height = (png_uint_32)image->height_px,
                     .format = PNG_FORMAT_GRAY};
    *size = PNG_IMAGE_PNG_SIZE_MAX(png);
    *bytes = malloc(*size);
    return *bytes != NULL && png_image_write_to_memory(&png, *bytes, size, 0, image->data,
                                                       (png_int_32)image->stride, NULL);
}

static bool encode_jpeg(const grey_image *image, uint8_t **bytes, size_t *size) {
    unsigned long length = tjBufSize(image->width_px, image->height_px, TJSAMP_GRAY);
    *bytes = malloc(length);
    tjhandle encoder = *bytes != NULL ? tjInitCompress() : NULL;
    if (encoder == NULL) {
        return false;
    }
    const int status =
        tjCompress2(encoder, image->data, image->width_px, (int)image->stride, image->height_px,
                    TJPF_GRAY, bytes, &length, TJSAMP_GRAY, JPEG_QUALITY, TJFLAG_NOREALLOC);
    tjDestroy(encoder);
    *size = length;
    return status == 0;
}

bool image_encode(const grey_image *image, image_format format, uint8_t **bytes, size_t *size,
                  fault *f) {
    if (format == IMAGE_PNG ? encode_png(image, bytes, size) : encode_jpeg(image, bytes, size)) {
        return true;
    }
    free(*bytes);
    *bytes = NULL;
    *size = 0;
    return FAIL(f, "cannot encode an image of %d x %d pixels", image->width_px, image->height_px);
}
