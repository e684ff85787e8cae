#include "formats/text/table_header.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "base/imu.h"
#include "math/vec3.h"

enum { MAX_NAME_BYTES = 64, MAX_LAYOUT_BYTES = 512 };

typedef struct {
    const char *names;
    double scale;
    column_kind kind;
    time_unit time_unit;
} unit;

static const unit units[] = {
    {"s|sec|secs|second|seconds", 1, COLUMN_TIME, TIME_S},
    {"ms|msec|milliseconds", 1, COLUMN_TIME, TIME_MS},
    {"us|usec|microseconds", 1, COLUMN_TIME, TIME_US},
    {"ns|nsec|nanosec|nanoseconds", 1, COLUMN_TIME, TIME_NS},
    {"m|metre|metres|meter|meters", 1, COLUMN_LENGTH, TIME_AUTO},
    {"mm", 1e-3, COLUMN_LENGTH, TIME_AUTO},
    {"cm", 1e-2, COLUMN_LENGTH, TIME_AUTO},
    {"km", 1e3, COLUMN_LENGTH, TIME_AUTO},
    {"ft|feet", 0.3048, COLUMN_LENGTH, TIME_AUTO},
    {"rad/s|rad s^-1|radps|rad/sec", 1, COLUMN_ANGULAR_RATE, TIME_AUTO},
    {"deg/s|deg s^-1|degps|deg/sec|dps", PI / 180, COLUMN_ANGULAR_RATE, TIME_AUTO},
    {"m/s^2|mps2|m/s/s", 1, COLUMN_ACCELERATION, TIME_AUTO},
    {"g", GRAVITY_MPS2, COLUMN_ACCELERATION, TIME_AUTO},
};

typedef struct {
    char text[MAX_NAME_BYTES];
} word;

/* Letters and digits only, in lower case. Signs that units use are spelt out. */
static word plain(const char *text, size_t length) {
    static const char *const signs[][2] = {
        {"\xc2\xb5", "u"}, {"\xce\xbc", "u"}, {"\xc2\xb0", "deg"}, {"\xc2\xb2", "2"},
        {"\xb5", "u"},     {"\xb0", "deg"},   {"\xb2", "2"}};
    word w = {{0}};
    size_t count = 0;
    for (size_t i = 0; i < length && count + sizeof "deg" < sizeof w.text; i++) {
        if (isalnum((unsigned char)text[i])) {
            w.text[count++] = (char)tolower((unsigned char)text[i]);
        }
        for (size_t k = 0; (unsigned char)text[i] >= 0x80 && k < COUNT_OF(signs); k++) {
            if (strncmp(text + i, signs[k][0], strlen(signs[k][0])) == 0) {
                count = (size_t)(stpcpy(w.text + count, signs[k][1]) - w.text);
                i += strlen(signs[k][0]) - 1;
                break;
            }
        }
    }
    return w;
}

/* The place of a word among "a|b|c", or -1. */
static int rank_among(const char *names, const word *w) {
    for (int rank = 0; *names && w->text[0]; rank++) {
        const size_t length = strcspn(names, "|");
        if (tolower((unsigned char)names[0]) == w->text[0] &&
            strcmp(plain(names, length).text, w->text) == 0) {
            return rank;
        }
        names += length + (names[length] == '|');
    }
    return -1;
}

static const unit *unit_named(column_kind kind, const word *w) {
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (units[i].kind == kind && rank_among(units[i].names, w) >= 0) {
            return &units[i];
        }
    }
    return NULL;
}

static bool has_units(column_kind kind) {
    return kind != COLUMN_NUMBER && kind != COLUMN_ID && kind != COLUMN_TEXT;
}

/* A header cell, read both as "name [unit]" and as "name_unit". */
typedef struct {
    word name, bracketed, stem, suffix;
} label;

static label label_of(cell c) {
    size_t end = 0;
    size_t last_break = 0;
    for (; end < c.length && c.start[end] != '[' && c.start[end] != '('; end++) {
        last_break = strchr("_ -", c.start[end]) ? end : last_break;
    }
    return (label){plain(c.start, end), plain(c.start + end, c.length - end),
                   plain(c.start, last_break), plain(c.start + last_break, end - last_break)};
}

static void set_unit(table_header *header, size_t column, const word *name) {
    const table_column *described = &header->format->columns[column];
    if (!name->text[0] || !has_units(described->kind)) {
        return;
    }
    const unit *u = unit_named(described->kind, name);
    if (!u) {
        snprintf(header->flaw, sizeof header->flaw, "column %.*s has the unknown unit '%s'",
                 (int)strcspn(described->names, "|"), described->names, name->text);
        return;
    }
    header->scale[column] = u->scale;
    if (described->kind == COLUMN_TIME) {
        header->time_unit = u->time_unit;
    }
}

/* Of several cells that fit, takes the one with the earliest of the column's names. */
static void find_column(table_header *header, size_t column, const label *labels, size_t count) {
    const table_column *described = &header->format->columns[column];
    const word *best_unit = NULL;
    int best_rank = -1;
    bool twice = false;
    for (size_t i = 0; i < count; i++) {
        const word *unit_name = &labels[i].bracketed;
        int rank = rank_among(described->names, &labels[i].name);
        if (rank < 0 && unit_named(described->kind, &labels[i].suffix)) {
            rank = rank_among(described->names, &labels[i].stem);
            unit_name = &labels[i].suffix;
        }
        if (rank >= 0 && (!best_unit || rank < best_rank)) {
            header->cell_of[column] = i;
            best_unit = unit_name;
            best_rank = rank;
            twice = false;
        } else if (rank >= 0 && rank == best_rank) {
            twice = twice || strcmp(unit_name->text, best_unit->text) == 0;
        }
    }
    if (twice) {
        snprintf(header->flaw, sizeof header->flaw, "two columns are named %s",
                 labels[header->cell_of[column]].name.text);
    }
    if (best_unit) {
        header->named++;
        set_unit(header, column, best_unit);
    } else if (!described->optional && !header->missing) {
        header->missing = described->names;
    }
}

static table_header read_as(const char *line, char separator, const table_format *format) {
    cell_row row;
    label labels[TABLE_MAX_CELLS];
    cells_split(line, separator, &row);
    for (size_t i = 0; i < row.filled; i++) {
        labels[i] = label_of(row.at[i]);
    }
    table_header header = {.format = format, .separator = separator, .width = row.filled};
    for (size_t column = 0; column < format->column_count; column++) {
        header.cell_of[column] = NO_CELL;
        header.scale[column] = 1;
        find_column(&header, column, labels, row.filled);
    }
    return header;
}

/* "format: t x y z" */
static const char *after_lead_in(const char *line) {
    const size_t length = strcspn(line, ":,;[(\t");
    return line[length] == ':' && line[length + 1] == ' ' ? line + length + 1 : line;
}

table_header header_read(const char *line, const table_format *format) {
    line = after_lead_in(line);
    table_header best = read_as(line, ';', format);
    for (; format; format = format->otherwise) {
        for (const char *separator = ";,\t "; *separator; separator++) {
            if (*separator != ' ' && !strchr(line, *separator)) {
                continue;
            }
            const table_header header = read_as(line, *separator, format);
            const bool as_complete = !header.missing == !best.missing;
            if (as_complete ? header.named > best.named : !header.missing) {
                best = header;
            }
        }
    }
    return best;
}

bool header_from_layout(const table_format *format, size_t width, table_header *header) {
    for (; format; format = format->otherwise) {
        for (const char *layout = format->layouts; layout && *layout;) {
            const size_t length = strcspn(layout, "|");
            char line[MAX_LAYOUT_BYTES];
            snprintf(line, sizeof line, "%.*s", (int)length, layout);
            const table_header read = read_as(line, ' ', format);
            if (read.width == width) {
                *header = read;
                return true;
            }
            layout += length + (layout[length] == '|');
        }
    }
    return false;
}

bool header_add_units(table_header *header, const char *line) {
    cell_row row;
    cells_split(line, header->separator, &row);
    table_header with_units = *header;
    bool has_any = false;
    for (size_t column = 0; column < header->format->column_count; column++) {
        const size_t at = header->cell_of[column];
        cell_number number;
        if (at >= row.count) {
            continue;
        }
        if (cell_to_number(row.at[at], 0, &number) && !isnan(number.value)) {
            return false;
        }
        const word name = plain(row.at[at].start, row.at[at].length);
        has_any = has_any || unit_named(header->format->columns[column].kind, &name);
        set_unit(&with_units, column, &name);
    }
    if (has_any) {
        *header = with_units;
    }
    return has_any;
}
