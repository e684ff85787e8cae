#include "formats/text/text_source.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/array.h"

#define REPLACEMENT_CHARACTER "\xef\xbf\xbd"

enum { MAX_ZEROS = 256 << 20 };

static bool fill(text_source *source) {
    uint8_t *into = source->raw + source->raw_count;
    size_t count = sizeof source->raw - source->raw_count;
    if (source->descriptor >= 0) {
        ssize_t got = 0;
        do {
            got = read(source->descriptor, into, count);
        } while (got < 0 && errno == EINTR);
        if (got < 0) {
            return false;
        }
        count = (size_t)got;
    } else {
        count = count < source->memory_left ? count : source->memory_left;
        if (count > 0) {
            memcpy(into, source->memory, count);
            source->memory += count;
            source->memory_left -= count;
        }
    }
    source->raw_count += count;
    source->ended = count == 0;
    return true;
}

static bool open_decoder(iconv_t *decoder, const char *encoding) {
    iconv_t opened = iconv_open("UTF-8", encoding);
    *decoder = (intptr_t)opened == -1 ? NULL : opened;
    return *decoder != NULL;
}

/* Without a byte-order mark, a wide encoding shows by the zero bytes of its first letter, which
 * the patterns give as 'a'. A pipe's first line may be short, so its end settles the matter too. */
static bool detect(text_source *source) {
    static const struct {
        const char *name;
        size_t unit_bytes;
        const char *mark, *letter;
    } encodings[] = {{"UTF-32LE", 4, "\xff\xfe\0\0", "a\0\0\0"},
                     {"UTF-32BE", 4, "\0\0\xfe\xff", "\0\0\0a"},
                     {"UTF-16LE", 2, "\xff\xfe", "a\0"},
                     {"UTF-16BE", 2, "\xfe\xff", "\0a"}};
    if (source->raw_count < 4 && !source->ended && !memchr(source->raw, '\n', source->raw_count)) {
        return true;
    }
    source->unit_bytes = 1;
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        const size_t size = encodings[i].unit_bytes;
        bool is_letter = source->raw_count >= size;
        for (size_t k = 0; is_letter && k < size; k++) {
            is_letter = (source->raw[k] == 0) == (encodings[i].letter[k] == 0);
        }
        if (is_letter ||
            (source->raw_count >= size && memcmp(source->raw, encodings[i].mark, size) == 0)) {
            source->unit_bytes = size;
            return open_decoder(&source->wide, encodings[i].name);
        }
    }
    return true;
}

/* Returns the length of `out`, and leaves in `*left` the bytes of an unfinished character. A unit
 * that is no character becomes U+FFFD. */
static size_t decode(iconv_t decoder, size_t unit_bytes, const void *from, size_t *left, char *out,
                     size_t capacity) {
    char *in = (char *)from;
    char *end = out;
    while (iconv(decoder, &in, left, &end, &capacity) == (size_t)-1 && errno == EILSEQ &&
           *left >= unit_bytes && capacity >= 3) {
        end = mempcpy(end, REPLACEMENT_CHARACTER, 3);
        capacity -= 3;
        in += unit_bytes;
        *left -= unit_bytes;
    }
    return (size_t)(end - out);
}

/* A power cut can leave megabytes of zeros, which would otherwise be one overlong line. A longer
 * run is passed on, so that an endless one is refused. */
static size_t shorten_zeros(text_source *source, char *text, size_t count) {
    if (!memchr(text, 0, count)) {
        source->zeros = count == 0 ? source->zeros : 0;
        return count;
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        source->zeros = text[i] == 0 ? source->zeros + 1 : 0;
        const bool repeats = source->zeros > 1 && source->zeros <= MAX_ZEROS;
        text[kept] = text[i];
        kept += !repeats;
    }
    return kept;
}

bool text_source_read(text_source *source, char *out, size_t *count) {
    *count = 0;
    if (!fill(source) || (source->unit_bytes == 0 && !detect(source))) {
        source->ended = true;
        return false;
    }
    size_t left = source->raw_count;
    if (source->unit_bytes == 1) {
        memcpy(out, source->raw, left);
        *count = left;
        left = 0;
    } else if (source->unit_bytes > 1) {
        *count =
            decode(source->wide, source->unit_bytes, source->raw, &left, out, TEXT_DECODED_BYTES);
    }
    memmove(source->raw, source->raw + source->raw_count - left, left);
    source->raw_count = left;
    *count = shorten_zeros(source, out, *count);
    return true;
}

bool text_source_decode_legacy(text_source *source, const char *line, size_t *length, char *out) {
    if (!source->legacy && !open_decoder(&source->legacy, "WINDOWS-1252")) {
        return false;
    }
    size_t left = *length;
    *length = decode(source->legacy, 1, line, &left, out, TEXT_MAX_GROWTH * left);
    return true;
}

void text_source_close(text_source *source) {
    if (source->wide) {
        iconv_close(source->wide);
    }
    if (source->legacy) {
        iconv_close(source->legacy);
    }
}
