#include "formats/text/table_header.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "base/imu.h"
#include "base/setting_text.h"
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
    {"m/s|mps|m s^-1|m/sec", 1, COLUMN_SPEED, TIME_AUTO},
    {"km/h|kph|kmph|km/hr|km h^-1", 1 / 3.6, COLUMN_SPEED, TIME_AUTO},
    {"mph|mi/h", 0.44704, COLUMN_SPEED, TIME_AUTO},
    {"kn|kt|kts|knot|knots", 1852 / 3600.0, COLUMN_SPEED, TIME_AUTO},
    {"ft/s|fps", 0.3048, COLUMN_SPEED, TIME_AUTO},
    {"cm/s", 0.01, COLUMN_SPEED, TIME_AUTO},
    {"s|sec|secs|second|seconds", 1, COLUMN_DURATION, TIME_AUTO},
    {"ms|msec|milliseconds", 1e-3, COLUMN_DURATION, TIME_AUTO},
    {"min|mins|minutes", 60, COLUMN_DURATION, TIME_AUTO},
};

typedef struct {
    char text[MAX_NAME_BYTES];
} word;

/* Whether an index such as "[2]" starts here. It belongs to the name, and is no unit. */
static bool is_index(const char *at) { return at[0] == '[' && isdigit((unsigned char)at[1]); }

/* Letters, digits and the bracket of an index, in lower case. Signs that units use are spelt out.
 * Of a long name, such as one that starts with a ROS topic, the end is kept. */
static word plain(const char *text, size_t length) {
    static const char *const signs[][2] = {
        {"\xc2\xb5", "u"}, {"\xce\xbc", "u"}, {"\xc2\xb0", "deg"}, {"\xc2\xb2", "2"}};
    const size_t most = MAX_NAME_BYTES - 2 * sizeof "deg";
    word w = {{0}};
    size_t count = 0;
    for (size_t i = length > most ? length - most : 0;
         i < length && count + sizeof "deg" < sizeof w.text; i++) {
        if (isalnum((unsigned char)text[i]) || is_index(text + i)) {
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

/* Compares from the end, passing over the name's punctuation. Names are ASCII. */
static bool has_name(const word *w, const char *name, size_t length) {
    size_t left = strlen(w->text);
    for (size_t i = length; i-- > 0;) {
        const bool counts = isalnum((unsigned char)name[i]) || is_index(name + i);
        if (counts && (left == 0 || w->text[--left] != tolower((unsigned char)name[i]))) {
            return false;
        }
    }
    return left == 0 || name[0] == '*';
}

/* The place of a word among "a|b|c", or -1. */
static int rank_among(const char *names, const word *w) {
    for (int rank = 0; *names && w->text[0]; rank++) {
        const size_t length = strcspn(names, "|");
        if (has_name(w, names, length)) {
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

/* A header cell, read as "name [unit]", and as "name_unit" split at its last break and its first.
 */
enum { READINGS = 3 };
typedef struct {
    word name[READINGS], unit[READINGS];
} label;

typedef struct {
    cell_row row;
    label at[TABLE_MAX_CELLS];
    char separator;
} label_row;

static label label_of(cell c) {
    size_t end = 0;
    size_t first = 0;
    size_t last = 0;
    for (; end < c.length && (!strchr("[(", c.start[end]) || is_index(c.start + end)); end++) {
        last = strchr("_ -", c.start[end]) ? end : last;
        first = first ? first : last;
    }
    return (label){{plain(c.start, end), plain(c.start, last), plain(c.start, first)},
                   {plain(c.start + end, c.length - end), plain(c.start + last, end - last),
                    plain(c.start + first, end - first)}};
}

static void split_labels(const char *line, char separator, label_row *labels) {
    cells_split(line, separator, &labels->row);
    labels->separator = separator;
    for (size_t i = 0; i < labels->row.filled; i++) {
        labels->at[i] = label_of(labels->row.at[i]);
    }
}

static void set_unit(table_header *header, size_t column, const word *name) {
    const table_column *described = &header->format->columns[column];
    if (!name->text[0] || !has_units(described->kind)) {
        return;
    }
    const unit *u = unit_named(described->kind, name);
    if (!u) {
        snprintf(header->flaw, sizeof header->flaw, "column %s has the unknown unit '%s'",
                 COLUMN_NAME(described), name->text);
        return;
    }
    header->scale[column] = u->scale;
    if (described->kind == COLUMN_TIME) {
        header->time_unit = u->time_unit;
    }
}

/* -1 if the label is none of the column's names. */
static int rank_of(const label *l, const table_column *described, const word **unit_name) {
    for (size_t k = 0; k < READINGS && (k == 0 || l->name[k].text[0]); k++) {
        const int rank = k == 0 || unit_named(described->kind, &l->unit[k])
                             ? rank_among(described->names, &l->name[k])
                             : -1;
        if (rank >= 0) {
            *unit_name = &l->unit[k];
            return rank;
        }
    }
    return -1;
}

/* How much of a ROS topic two cells share. */
static size_t shared_prefix(const cell_row *row, size_t a, size_t b) {
    size_t length = 0;
    while (b < row->filled && length < row->at[a].length && length < row->at[b].length &&
           row->at[a].start[length] == row->at[b].start[length]) {
        length++;
    }
    return length;
}

/* Of several cells that fit, takes the one with the earliest of the column's names, and then the
 * one whose name starts most like the cell `kin`. */
static void find_column(table_header *header, size_t column, const label_row *labels, size_t kin) {
    const table_column *described = &header->format->columns[column];
    const word *best_unit = NULL;
    int best_rank = -1;
    size_t best_shared = 0;
    bool twice = false;
    for (size_t i = 0; i < labels->row.filled; i++) {
        const word *unit_name = NULL;
        const int rank = rank_of(&labels->at[i], described, &unit_name);
        const size_t shared = rank >= 0 ? shared_prefix(&labels->row, i, kin) : 0;
        if (rank >= 0 &&
            (!best_unit || rank < best_rank || (rank == best_rank && shared > best_shared))) {
            header->cell_of[column] = i;
            best_unit = unit_name;
            best_rank = rank;
            best_shared = shared;
            twice = false;
        } else if (rank >= 0 && rank == best_rank && shared == best_shared) {
            twice = twice || strcmp(unit_name->text, best_unit->text) == 0;
        }
    }
    if (twice) {
        snprintf(header->flaw, sizeof header->flaw, "two columns are named %s",
                 COLUMN_NAME(described));
    }
    if (best_unit) {
        header->named++;
        set_unit(header, column, best_unit);
    }
}

/* ROS splits a stamp into "stamp.sec" and "stamp.nanosec". */
static void find_nanoseconds(table_header *header, size_t column, const label_row *labels) {
    const char *name = labels->at[header->cell_of[column]].name[0].text;
    const size_t length = strlen(name);
    size_t stem = 0;
    while (stem < length && strcmp(name + stem, "sec") != 0 && strcmp(name + stem, "secs") != 0) {
        stem++;
    }
    for (size_t i = 0; stem < length && i < labels->row.filled; i++) {
        const char *other = labels->at[i].name[0].text;
        if (strncmp(other, name, stem) == 0 &&
            choice_index("nanosec|nsec|nsecs", other + stem) >= 0) {
            header->nanoseconds_cell = i;
            header->time_unit = TIME_S;
        }
    }
}

static table_header read_as(const label_row *labels, const table_format *format) {
    table_header header = {.format = format,
                           .nanoseconds_cell = NO_CELL,
                           .separator = labels->separator,
                           .width = labels->row.filled};
    /* Backward, so that the time, which most formats list first, has a cell to be kin to. */
    size_t kin = NO_CELL;
    for (size_t column = format->column_count; column-- > 0;) {
        const table_column *described = &format->columns[column];
        header.cell_of[column] = NO_CELL;
        header.scale[column] = 1;
        find_column(&header, column, labels, described->kind == COLUMN_TIME ? kin : NO_CELL);
        if (header.cell_of[column] == NO_CELL) {
            header.missing = described->optional ? header.missing : described;
        } else if (described->kind == COLUMN_TIME) {
            find_nanoseconds(&header, column, labels);
        } else {
            kin = header.cell_of[column];
        }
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
    label_row labels;
    split_labels(line, ';', &labels);
    table_header best = read_as(&labels, format);
    for (const char *separator = ";,\t "; *separator; separator++) {
        if (*separator != ' ' && !strchr(line, *separator)) {
            continue;
        }
        split_labels(line, *separator, &labels);
        for (const table_format *tried = format; tried; tried = tried->otherwise) {
            const table_header header = read_as(&labels, tried);
            const bool as_complete = !header.missing == !best.missing;
            if (as_complete ? header.named > best.named : !header.missing) {
                best = header;
            }
        }
    }
    return best;
}

static bool layout_of_width(const table_format *format, size_t width, table_header *header) {
    for (const char *layout = format->layouts; layout && *layout;) {
        const size_t length = strcspn(layout, "|");
        size_t cells = 1;
        for (size_t i = 0; i < length; i++) {
            cells += layout[i] == ' ';
        }
        if (cells == width) {
            char line[MAX_LAYOUT_BYTES];
            label_row labels;
            snprintf(line, sizeof line, "%.*s", (int)length, layout);
            split_labels(line, ' ', &labels);
            *header = read_as(&labels, format);
            return true;
        }
        layout += length + (layout[length] == '|');
    }
    return false;
}

bool header_from_layout(const table_format *format, const char *row, size_t width,
                        table_header *header) {
    for (int by_fit = 1; by_fit >= 0; by_fit--) {
        for (const table_format *tried = format; tried; tried = tried->otherwise) {
            if ((by_fit ? tried->fits && tried->fits(row) : !tried->fits) &&
                layout_of_width(tried, width, header)) {
                return true;
            }
        }
    }
    return false;
}

const char *column_name(const table_column *column, char name[COLUMN_NAME_BYTES]) {
    char other[COLUMN_NAME_BYTES];
    for (int i = 0; choice_word(column->names, i, other, sizeof other), other[0]; i++) {
        if (i == 0 || strlen(other) < strlen(name)) {
            memcpy(name, other, sizeof other);
        }
    }
    return name;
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
