/* A binary file, read a record at a time. Faults do not name the file: the caller adds that. */
#ifndef TANGO_FORMATS_BINARY_BINARY_INPUT_H
#define TANGO_FORMATS_BINARY_BINARY_INPUT_H

#include <stdio.h>

#include "formats/files/bytes.h"
#include "formats/text/lines.h"

typedef struct {
    FILE *stream;   /* may be replaced by one that decompresses it, and cannot seek */
    int descriptor; /* of the file itself */
    uint64_t size;  /* of the file itself */
    uint64_t offset;
    byte_buffer record;
} binary_input;

/* Only a regular file, so that a pipe loses nothing. Call binary_close either way. */
bool binary_open(binary_input *input, const char *path, fault *f);
void binary_close(binary_input *input);

/* The first bytes of the file, as many as it has. */
byte_span binary_peek(const binary_input *input, uint8_t *buffer, size_t size);

/* READ_END if the file ends first. The bytes last until the next call. A false size allocates no
 * more than the file holds. */
read_status binary_read(binary_input *input, uint64_t size, byte_span *out, fault *f);
read_status binary_skip(binary_input *input, uint64_t size, fault *f);

bool binary_seek(binary_input *input, uint64_t offset);

/* The share of the file that has been read. */
double binary_progress(const binary_input *input);

#endif
