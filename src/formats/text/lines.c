#include "formats/text/lines.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/array.h"
#include "formats/text/text_source.h"
#include "formats/text/utf8.h"

enum { MAX_LOOKAHEAD_BYTES = 64 << 20 };

typedef struct {
    size_t at; /* in the decoded text */
    size_t number;
    bool after_cr;    /* a '\n' now belongs to the last line's end */
    bool in_overlong; /* the rest of a refused line is still to come */
} position;

struct line_reader {
    text_source source;
    bool owns_descriptor;
    char *name;
    size_t max_bytes;
    char *text; /* decoded; kept from the mark, or else from the position */
    size_t text_count, text_capacity;
    position now, mark;
    bool marked;
    bool accepts_zeros_at_end;
    line_end end;
    size_t legacy_line;
    char *line;
    size_t line_capacity;
};

line_reader *lines_from_descriptor(int descriptor, const char *name, fault *f) {
    line_reader *reader = calloc(1, sizeof *reader);
    char *copy = strdup(name);
    if (!reader || !copy) {
        free(reader);
        free(copy);
        fault_set_at(f, name, 0, "out of memory");
        return NULL;
    }
    reader->source.descriptor = descriptor;
    reader->name = copy;
    reader->max_bytes = LINES_MAX_BYTES;
    return reader;
}

line_reader *lines_from_memory(const void *bytes, size_t size, const char *name, fault *f) {
    line_reader *reader = lines_from_descriptor(-1, name, f);
    if (reader) {
        reader->source.memory = bytes;
        reader->source.memory_left = size;
    }
    return reader;
}

line_reader *lines_open(const char *path, fault *f) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        fault_set_at(f, path, 0, "cannot open: %s", strerror(errno));
        return NULL;
    }
    line_reader *reader = lines_from_descriptor(descriptor, path, f);
    if (!reader) {
        close(descriptor);
        return NULL;
    }
    reader->owns_descriptor = true;
    return reader;
}

void lines_close(line_reader *reader) {
    if (!reader) {
        return;
    }
    if (reader->owns_descriptor) {
        close(reader->source.descriptor);
    }
    text_source_close(&reader->source);
    free(reader->name);
    free(reader->text);
    free(reader->line);
    free(reader);
}

void lines_set_limit(line_reader *reader, size_t max_bytes) { reader->max_bytes = max_bytes; }

void lines_accept_zeros_at_end(line_reader *reader) { reader->accepts_zeros_at_end = true; }

line_end lines_last_end(const line_reader *reader) { return reader->end; }

size_t lines_first_legacy(const line_reader *reader) { return reader->legacy_line; }

const char *lines_name(const line_reader *reader) { return reader->name; }

size_t lines_number(const line_reader *reader) { return reader->now.number; }

double lines_progress(const line_reader *reader) {
    struct stat status;
    const off_t at = lseek(reader->source.descriptor, 0, SEEK_CUR);
    if (at <= 0 || fstat(reader->source.descriptor, &status) != 0 || status.st_size < at) {
        return 0;
    }
    const double unread = (double)(reader->text_count - reader->now.at);
    return unread < (double)at ? ((double)at - unread) / (double)status.st_size : 0;
}

void lines_mark(line_reader *reader) {
    reader->mark = reader->now;
    reader->marked = true;
}

void lines_rewind(line_reader *reader) {
    reader->now = reader->mark;
    reader->marked = false;
}

static void drop_used_text(line_reader *reader) {
    const size_t used = reader->marked ? reader->mark.at : reader->now.at;
    if (used > 0) {
        reader->text_count -= used;
        memmove(reader->text, reader->text + used, reader->text_count);
        reader->now.at -= used;
        reader->mark.at = 0;
    }
}

static bool read_more(line_reader *reader, fault *f) {
    drop_used_text(reader);
    if (reader->now.at > MAX_LOOKAHEAD_BYTES) {
        return FAIL_AT(f, reader->name, 0, "its layout is still unclear after %d MiB",
                       MAX_LOOKAHEAD_BYTES >> 20);
    }
    char *text = array_reserve(reader->text, &reader->text_capacity,
                               reader->text_count + TEXT_DECODED_BYTES, 1, f);
    if (!text) {
        return false;
    }
    reader->text = text;
    size_t count = 0;
    if (!text_source_read(&reader->source, text + reader->text_count, &count)) {
        return FAIL_AT(f, reader->name, 0, "cannot read: %s", strerror(errno));
    }
    reader->text_count += count;
    return true;
}

/* Reads until the text holds a line's end, more than the limit, or all that there is. */
static bool measure_line(line_reader *reader, size_t *length, fault *f) {
    position *now = &reader->now;
    for (*length = 0;;) {
        if (now->after_cr && now->at < reader->text_count) {
            now->at += reader->text[now->at] == '\n';
            now->after_cr = false;
        }
        for (; now->at + *length < reader->text_count; ++*length) {
            const char c = reader->text[now->at + *length];
            if (c == '\n' || c == '\r') {
                return true;
            }
        }
        if (reader->source.ended || *length > reader->max_bytes) {
            return true;
        }
        if (!read_more(reader, f)) {
            reader->source.ended = true;
            now->at = reader->text_count;
            return false;
        }
    }
}

static void pass_line(line_reader *reader, size_t length) {
    position *now = &reader->now;
    now->at += length;
    now->in_overlong = now->at == reader->text_count && !reader->source.ended;
    if (now->at < reader->text_count) {
        now->after_cr = reader->text[now->at++] == '\r';
    }
}

static bool reserve_line(line_reader *reader, size_t length, fault *f) {
    char *line = array_reserve(reader->line, &reader->line_capacity, length + 1, 1, f);
    reader->line = line ? line : reader->line;
    return line != NULL;
}

static bool copy_legacy_line(line_reader *reader, const char *start, size_t length, fault *f) {
    if (!reserve_line(reader, TEXT_MAX_GROWTH * length, f)) {
        return false;
    }
    if (!text_source_decode_legacy(&reader->source, start, &length, reader->line)) {
        return FAIL_AT(f, reader->name, reader->now.number,
                       "is not UTF-8, and Windows-1252 cannot be decoded: %s", strerror(errno));
    }
    reader->line[length] = '\0';
    reader->legacy_line = reader->legacy_line ? reader->legacy_line : reader->now.number;
    return true;
}

static bool copy_line(line_reader *reader, const char *start, size_t length, fault *f) {
    reader->end = start + length < reader->text + reader->text_count ? LINE_ENDED : LINE_UNENDED;
    if (reader->accepts_zeros_at_end && reader->end == LINE_UNENDED && start[length - 1] == '\0') {
        reader->end = LINE_ZEROED;
        length--;
    }
    if (reader->now.number == 1 && length >= 4 && memcmp(start, "PK\3\4", 4) == 0) {
        return FAIL_AT(f, reader->name, 0,
                       "is a ZIP archive, such as a KMZ or an XLSX file, and not text");
    }
    if (memchr(start, '\0', length)) {
        return FAIL_AT(f, reader->name, reader->now.number,
                       "holds a zero byte, so it is not text in UTF-8 or UTF-16");
    }
    if (length > reader->max_bytes) {
        return FAIL_AT(f, reader->name, reader->now.number,
                       "the line is longer than the limit of %zu bytes", reader->max_bytes);
    }
    /* On any line, since files get joined. */
    while (length >= 3 && memcmp(start, "\xef\xbb\xbf", 3) == 0) {
        start += 3;
        length -= 3;
    }
    if (!reserve_line(reader, length, f)) {
        return false;
    }
    memcpy(reader->line, start, length);
    reader->line[length] = '\0';
    return utf8_is_valid(reader->line) || copy_legacy_line(reader, start, length, f);
}

read_status lines_next(line_reader *reader, char **line, fault *f) {
    size_t length = 0;
    for (;;) {
        if (!measure_line(reader, &length, f)) {
            return READ_FAILED;
        }
        if (reader->now.at == reader->text_count) {
            return READ_END;
        }
        if (!reader->now.in_overlong) {
            break;
        }
        pass_line(reader, length);
    }
    const char *start = reader->text + reader->now.at;
    reader->now.number++;
    pass_line(reader, length);
    if (!copy_line(reader, start, length, f)) {
        return READ_FAILED;
    }
    *line = reader->line;
    return READ_OK;
}

typedef struct {
    char *text;
    size_t count, capacity;
} growing_text;

static bool append_line(growing_text *all, const char *line, fault *f) {
    const size_t length = strlen(line);
    char *text = array_reserve(all->text, &all->capacity, all->count + length + 2, 1, f);
    if (!text) {
        return false;
    }
    memcpy(text + all->count, line, length + 1);
    memcpy(text + all->count + length, "\n", 2);
    all->text = text;
    all->count += length + 1;
    return true;
}

char *lines_read_all(line_reader *reader, size_t max_bytes, fault *f) {
    lines_set_limit(reader, max_bytes);
    growing_text all = {0};
    char *line = NULL;
    read_status status = READ_OK;
    while ((status = lines_next(reader, &line, f)) == READ_OK && append_line(&all, line, f)) {
        if (all.count > max_bytes) {
            fault_set_at(f, reader->name, 0, "is larger than the limit of %zu bytes", max_bytes);
            break;
        }
    }
    if (status != READ_END || (!all.text && !append_line(&all, "", f))) {
        free(all.text);
        return NULL;
    }
    return all.text;
}
