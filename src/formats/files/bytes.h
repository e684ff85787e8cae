/* Reading numbers from a block of bytes. A read past the end gives zeros and sets `overrun`, so a
 * caller checks once, after the last field. */
#ifndef TANGO_FORMATS_FILES_BYTES_H
#define TANGO_FORMATS_FILES_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const uint8_t *data;
    size_t size, at;
    bool big_endian, overrun;
} byte_span;

static inline byte_span bytes_of(const void *data, size_t size) {
    return (byte_span){.data = data, .size = size};
}

static inline size_t bytes_left(const byte_span *b) { return b->size - b->at; }

/* The next `size` bytes, or none. */
static inline byte_span bytes_take(byte_span *b, uint64_t size) {
    if (b->overrun || size > bytes_left(b)) {
        b->overrun = true;
        return bytes_of("", 0);
    }
    b->at += (size_t)size;
    return bytes_of(b->data + b->at - size, (size_t)size);
}

static inline uint64_t bytes_number(byte_span *b, size_t size) {
    const byte_span field = bytes_take(b, size);
    uint64_t value = 0;
    for (size_t i = 0; i < field.size; i++) {
        value = value << 8 | field.data[b->big_endian ? i : size - 1 - i];
    }
    return value;
}

static inline float bytes_float(byte_span *b) {
    const uint32_t bits = (uint32_t)bytes_number(b, 4);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline double bytes_double(byte_span *b) {
    const uint64_t bits = bytes_number(b, 8);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline bool bytes_start_with(byte_span b, const char *text) {
    return b.size >= strlen(text) && memcmp(b.data, text, strlen(text)) == 0;
}

static inline bool bytes_equal(byte_span b, const char *text) {
    return b.size == strlen(text) && bytes_start_with(b, text);
}

/* Start from {0}, and free `data`. */
typedef struct {
    uint8_t *data;
    size_t size, capacity;
} byte_buffer;

/* A name read from a file. ROS allows 255 characters. */
typedef struct {
    char text[256];
} short_name;

/* As text that is safe to print: cut short, and with '?' for what is not printable ASCII. */
static inline void bytes_to_name(byte_span b, short_name *name) {
    size_t i = 0;
    for (; i < b.size && i + 1 < sizeof name->text && b.data[i] != 0; i++) {
        name->text[i] = (char)(b.data[i] >= ' ' && b.data[i] <= '~' ? b.data[i] : '?');
    }
    name->text[i] = '\0';
}

#endif
