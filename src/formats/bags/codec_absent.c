#include "formats/bags/codec.h"

static void explain(codec kind, fault *f) {
    static const char *const names[] = {"zstd", "lz4", "bz2"};
    fault_set(f,
              "it is compressed with %s, and this tango was built without libzstd-dev, "
              "liblz4-dev, libbz2-dev and zlib1g-dev; `make full` adds them",
              names[kind]);
}

bool codec_expand(codec kind, byte_span packed, size_t max_size, byte_buffer *out, fault *f) {
    (void)packed, (void)max_size, (void)out;
    explain(kind, f);
    return false;
}

FILE *codec_open_zstd(FILE *packed, fault *f) {
    fclose(packed);
    explain(CODEC_ZSTD, f);
    return NULL;
}

bool codec_crc_matches(byte_span content, uint32_t crc) {
    (void)content, (void)crc;
    return true;
}
