/* The bytes of a descriptor or of memory, with UTF-16 and UTF-32 decoded to UTF-8 and each run of
 * zero bytes shortened to one. Private to the line reader. */
#ifndef TANGO_FORMATS_TEXT_TEXT_SOURCE_H
#define TANGO_FORMATS_TEXT_TEXT_SOURCE_H

#include <iconv.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TEXT_CHUNK_BYTES = 1 << 15, TEXT_DECODED_BYTES = 2 * TEXT_CHUNK_BYTES };
enum { TEXT_MAX_GROWTH = 3 }; /* bytes of UTF-8 for one of Windows-1252 */

/* Start from {0}, and set the descriptor or the memory. */
typedef struct {
    int descriptor; /* -1: memory */
    const uint8_t *memory;
    size_t memory_left;
    size_t unit_bytes; /* of the encoding; 0 until that is known */
    iconv_t wide, legacy;
    bool ended;
    uint64_t zeros;   /* in a row, at the end of what was read */
    size_t raw_count; /* read and not yet decoded */
    uint8_t raw[TEXT_CHUNK_BYTES];
} text_source;

/* Reads once, and writes from 0 to TEXT_DECODED_BYTES to `out`. False with errno set. */
bool text_source_read(text_source *source, char *out, size_t *count);

/* Decodes a line that is not UTF-8 as Windows-1252. `out` holds TEXT_MAX_GROWTH times `*length`,
 * which becomes the new length. False with errno set. */
bool text_source_decode_legacy(text_source *source, const char *line, size_t *length, char *out);

void text_source_close(text_source *source);

#endif
