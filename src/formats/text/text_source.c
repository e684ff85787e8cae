#include "formats/text/text_source.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "formats/text/utf8.h"

enum { REPLACEMENT_CHARACTER = 0xfffd };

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

/* Without a byte-order mark, UTF-16 shows by the zero half of its first letter. */
static text_encoding detect(const text_source *source) {
    const uint8_t *raw = source->raw;
    if (source->raw_count < 2) {
        return source->ended || raw[0] == '\n' ? ENCODING_BYTES : ENCODING_UNKNOWN;
    }
    if ((raw[0] == 0xff && raw[1] == 0xfe) || (raw[0] != 0 && raw[1] == 0)) {
        return ENCODING_UTF16_LITTLE;
    }
    if ((raw[0] == 0xfe && raw[1] == 0xff) || (raw[0] == 0 && raw[1] != 0)) {
        return ENCODING_UTF16_BIG;
    }
    return ENCODING_BYTES;
}

static uint32_t unit_at(const text_source *source, size_t at) {
    const uint32_t first = source->raw[at];
    const uint32_t second = source->raw[at + 1];
    return source->encoding == ENCODING_UTF16_BIG ? first << 8U | second : second << 8U | first;
}

static size_t decode_utf16(text_source *source, char *out) {
    size_t count = 0;
    size_t at = 0;
    while (at + 2 <= source->raw_count) {
        uint32_t code_point = unit_at(source, at);
        const bool leads = (code_point & 0xfc00U) == 0xd800;
        const bool has_next = at + 4 <= source->raw_count;
        if (leads && !has_next && !source->ended) {
            break;
        }
        at += 2;
        if (leads && has_next && (unit_at(source, at) & 0xfc00U) == 0xdc00) {
            code_point = 0x10000 + ((code_point & 0x3ffU) << 10U | (unit_at(source, at) & 0x3ffU));
            at += 2;
        } else if ((code_point & 0xf800U) == 0xd800) {
            code_point = REPLACEMENT_CHARACTER;
        }
        count += utf8_encode(code_point, out + count);
    }
    source->raw_count -= at;
    memmove(source->raw, source->raw + at, source->raw_count);
    return count;
}

bool text_source_read(text_source *source, char *out, size_t *count) {
    *count = 0;
    if (!fill(source)) {
        source->ended = true;
        return false;
    }
    if (source->encoding == ENCODING_UNKNOWN) {
        source->encoding = detect(source);
    }
    if (source->encoding == ENCODING_BYTES) {
        memcpy(out, source->raw, source->raw_count);
        *count = source->raw_count;
        source->raw_count = 0;
    } else if (source->encoding != ENCODING_UNKNOWN) {
        *count = decode_utf16(source, out);
    }
    return true;
}
