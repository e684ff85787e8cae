/* Compression and checksums. codec.c has them from zstd, lz4 and zlib; codec_absent.c stands in
 * where those are not installed, and leaves plain bags readable. */
#ifndef TANGO_FORMATS_BAGS_CODEC_H
#define TANGO_FORMATS_BAGS_CODEC_H

#include <stdio.h>

#include "base/fault.h"
#include "formats/bags/bytes.h"

#define ZSTD_FRAME_MAGIC "\x28\xb5\x2f\xfd"

typedef enum { CODEC_ZSTD, CODEC_LZ4 } codec;

/* Start from {0}, and free `data`. */
typedef struct {
    uint8_t *data;
    size_t size, capacity;
} byte_buffer;

/* Replaces the buffer's content. Memory grows with what comes out, whatever a header claims. */
bool codec_expand(codec kind, bytes packed, size_t max_size, byte_buffer *out, fault *f);

/* What a zstd file holds, as a stream. It takes `packed` over, even when it fails. */
FILE *codec_open_zstd(FILE *packed, fault *f);

bool codec_crc_matches(bytes content, uint32_t crc);

#endif
