/* The bytes of a descriptor or of memory, decoded to UTF-8. Private to the line reader. */
#ifndef TANGO_FORMATS_TEXT_TEXT_SOURCE_H
#define TANGO_FORMATS_TEXT_TEXT_SOURCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TEXT_CHUNK_BYTES = 1 << 15, TEXT_DECODED_BYTES = 2 * TEXT_CHUNK_BYTES };

typedef enum {
    ENCODING_UNKNOWN,
    ENCODING_BYTES,
    ENCODING_UTF16_LITTLE,
    ENCODING_UTF16_BIG
} text_encoding;

typedef struct {
    int descriptor; /* -1: memory */
    const uint8_t *memory;
    size_t memory_left;
    text_encoding encoding;
    bool ended;
    size_t raw_count; /* read and not yet decoded */
    uint8_t raw[TEXT_CHUNK_BYTES];
} text_source;

/* Reads once, and writes from 0 to TEXT_DECODED_BYTES to `out`. False with errno set. */
bool text_source_read(text_source *source, char *out, size_t *count);

#endif
