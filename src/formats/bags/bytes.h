/* Reading numbers from a block of bytes. A read past the end gives zeros and sets `overrun`, so a
 * caller checks once, after the last field. */
#ifndef TANGO_FORMATS_BAGS_BYTES_H
#define TANGO_FORMATS_BAGS_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const uint8_t *data;
    size_t size, at;
    bool big_endian, overrun;
} bytes;

static inline bytes bytes_of(const void *data, size_t size) {
    return (bytes){.data = data, .size = size};
}

static inline size_t bytes_left(const bytes *b) { return b->size - b->at; }

/* The next `size` bytes, or none. */
static inline bytes bytes_take(bytes *b, uint64_t size) {
    if (b->overrun || size > bytes_left(b)) {
        b->overrun = true;
        return bytes_of("", 0);
    }
    b->at += (size_t)size;
    return bytes_of(b->data + b->at - size, (size_t)size);
}

static inline uint64_t bytes_number(bytes *b, size_t size) {
    const bytes field = bytes_take(b, size);
    uint64_t value = 0;
    for (size_t i = 0; i < field.size; i++) {
        value = value << 8 | field.data[b->big_endian ? i : size - 1 - i];
    }
    return value;
}

static inline bool bytes_start_with(bytes b, const char *text) {
    return b.size >= strlen(text) && memcmp(b.data, text, strlen(text)) == 0;
}

static inline bool bytes_equal(bytes b, const char *text) {
    return b.size == strlen(text) && bytes_start_with(b, text);
}

/* ROS allows 255 characters in a name. */
typedef struct {
    char text[256];
} bag_name;

/* As text that is safe to print: cut short, and with '?' for what is not printable ASCII. */
static inline void bytes_to_name(bytes b, bag_name *name) {
    size_t i = 0;
    for (; i < b.size && i + 1 < sizeof name->text && b.data[i] != 0; i++) {
        name->text[i] = (char)(b.data[i] >= ' ' && b.data[i] <= '~' ? b.data[i] : '?');
    }
    name->text[i] = '\0';
}

#endif
