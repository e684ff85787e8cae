#include "formats/bags/codec.h"

#include <bzlib.h>
#include <errno.h>
#include <lz4frame.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>

#include "base/array.h"

enum { BLOCK_BYTES = 1 << 16 };

/* Moves what it can from `in` to the unused end of `out`. Null, or what is wrong. */
typedef const char *expand_step(void *context, byte_span *in, byte_buffer *out, bool *frame_ended);

static const char *zstd_step(void *context, byte_span *in, byte_buffer *out, bool *frame_ended) {
    ZSTD_inBuffer from = {in->data, in->size, in->at};
    ZSTD_outBuffer to = {out->data, out->capacity, out->size};
    const size_t code = ZSTD_decompressStream(context, &to, &from);
    in->at = from.pos;
    out->size = to.pos;
    *frame_ended = code == 0;
    return ZSTD_isError(code) ? ZSTD_getErrorName(code) : NULL;
}

static const char *lz4_step(void *context, byte_span *in, byte_buffer *out, bool *frame_ended) {
    size_t used = bytes_left(in);
    size_t made = out->capacity - out->size;
    const size_t code =
        LZ4F_decompress(context, out->data + out->size, &made, in->data + in->at, &used, NULL);
    in->at += used;
    out->size += made;
    *frame_ended = code == 0;
    return LZ4F_isError(code) ? LZ4F_getErrorName(code) : NULL;
}

static const char *bz2_step(void *context, byte_span *in, byte_buffer *out, bool *frame_ended) {
    bz_stream *stream = context;
    stream->next_in = (char *)in->data + in->at;
    stream->avail_in = (unsigned)bytes_left(in);
    stream->next_out = (char *)out->data + out->size;
    stream->avail_out = BLOCK_BYTES;
    const int code = BZ2_bzDecompress(stream);
    in->at = in->size - stream->avail_in;
    out->size += BLOCK_BYTES - stream->avail_out;
    *frame_ended = code == BZ_STREAM_END;
    return code == BZ_OK || code == BZ_STREAM_END ? NULL : "bzip2 refuses it";
}

static bool expand_all(expand_step *step, void *context, byte_span packed, size_t max_size,
                       byte_buffer *out, fault *f) {
    if (!context) {
        return FAIL(f, "out of memory for decompression");
    }
    out->size = 0;
    for (bool frame_ended = false; !frame_ended || bytes_left(&packed) > 0;) {
        uint8_t *data = array_reserve(out->data, &out->capacity, out->size + BLOCK_BYTES, 1, f);
        if (!data) {
            return false;
        }
        out->data = data;
        const size_t before = packed.at + out->size;
        const char *problem = step(context, &packed, out, &frame_ended);
        if (problem || packed.at + out->size == before) {
            return FAIL(f, "its compressed data is damaged (%s)", problem ? problem : "cut short");
        }
        if (out->size > max_size) {
            return FAIL(f, "its compressed data holds more than %zu bytes", max_size);
        }
    }
    return true;
}

bool codec_expand(codec kind, byte_span packed, size_t max_size, byte_buffer *out, fault *f) {
    if (kind == CODEC_ZSTD) {
        ZSTD_DCtx *context = ZSTD_createDCtx();
        const bool ok = expand_all(zstd_step, context, packed, max_size, out, f);
        ZSTD_freeDCtx(context);
        return ok;
    }
    if (kind == CODEC_BZ2) {
        bz_stream stream = {0};
        const bool started = BZ2_bzDecompressInit(&stream, 0, 0) == BZ_OK;
        const bool ok = expand_all(bz2_step, started ? &stream : NULL, packed, max_size, out, f);
        BZ2_bzDecompressEnd(&stream);
        return ok;
    }
    LZ4F_dctx *context = NULL;
    LZ4F_createDecompressionContext(&context, LZ4F_VERSION);
    const bool ok = expand_all(lz4_step, context, packed, max_size, out, f);
    LZ4F_freeDecompressionContext(context);
    return ok;
}

typedef struct {
    FILE *packed;
    ZSTD_DCtx *context;
    byte_span unread;
    uint8_t block[BLOCK_BYTES];
} zstd_file;

static ssize_t zstd_file_read(void *cookie, char *into, size_t size) {
    zstd_file *file = cookie;
    byte_buffer out = {(uint8_t *)into, 0, size};
    for (;;) {
        bool frame_ended;
        if (zstd_step(file->context, &file->unread, &out, &frame_ended)) {
            errno = EBADMSG;
            return -1;
        }
        if (out.size > 0) {
            return (ssize_t)out.size;
        }
        if (bytes_left(&file->unread) == 0) {
            file->unread = bytes_of(file->block, fread(file->block, 1, BLOCK_BYTES, file->packed));
            if (file->unread.size == 0) {
                return ferror(file->packed) ? -1 : 0;
            }
        }
    }
}

static int zstd_file_close(void *cookie) {
    zstd_file *file = cookie;
    fclose(file->packed);
    ZSTD_freeDCtx(file->context);
    free(file);
    return 0;
}

FILE *codec_open_zstd(FILE *packed, fault *f) {
    fault_set(f, "out of memory for decompression");
    zstd_file *file = malloc(sizeof *file);
    if (!file) {
        fclose(packed);
        return NULL;
    }
    file->packed = packed;
    file->context = ZSTD_createDCtx();
    file->unread = bytes_of(file->block, 0);
    const cookie_io_functions_t functions = {.read = zstd_file_read, .close = zstd_file_close};
    FILE *stream = file->context ? fopencookie(file, "r", functions) : NULL;
    if (!stream) {
        zstd_file_close(file);
    }
    return stream;
}

bool codec_crc_matches(byte_span content, uint32_t crc) {
    return crc32_z(0, content.data, content.size) == crc;
}
