/* Compression and checksums. codec.c has them from zstd, lz4, bzip2 and zlib; codec_absent.c stands
 * in where those are not installed, and leaves plain bags readable. */
#ifndef TANGO_FORMATS_BAGS_CODEC_H
#define TANGO_FORMATS_BAGS_CODEC_H

#include <stdio.h>

#include "base/fault.h"
#include "formats/files/bytes.h"

#define ZSTD_FRAME_MAGIC "\x28\xb5\x2f\xfd"

typedef enum { CODEC_ZSTD, CODEC_LZ4, CODEC_BZ2 } codec;

/* Replaces the buffer's content. Memory grows with what comes out, whatever a header claims. */
bool codec_expand(codec kind, byte_span packed, size_t max_size, byte_buffer *out, fault *f);

/* What a zstd file holds, as a stream. It takes `packed` over, even when it fails. */
FILE *codec_open_zstd(FILE *packed, fault *f);

bool codec_crc_matches(byte_span content, uint32_t crc);

#endif
