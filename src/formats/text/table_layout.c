#include "formats/text/table_layout.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_TITLE_LINES = 100, MAX_LINES_ABOVE_ROWS = 10000, MAX_BYTES_ABOVE_ROWS = 1 << 20 };

typedef struct {
    line_reader *lines;
    const table_format *format;
    const table_hints *hints;
    table_header header;
    bool has_header;
    bool header_is_loose; /* a comment or the user's words, which may name only the first cells */
    size_t header_line;
    table_header near_header; /* the last line that reads as a header but lacks a column */
    size_t near_header_line;
    size_t title_lines;
    size_t stray_line, stray_width; /* the first line of numbers in no known layout */
    cell_row row;
} survey;

typedef enum { LINE_PASSED, LINE_IS_ROW, LINE_FAILED } verdict;

/* Fails with the cause and the way to settle it. */
static bool fail_unsettled(const survey *s, size_t line, const char *cause, fault *f) {
    const char *layouts = s->format->layouts ? s->format->layouts : "";
    const int length = (int)strcspn(layouts, "|");
    const char *path = lines_name(s->lines);
    if (s->hints->columns_flag) {
        return FAIL_AT(f, path, line, "%s; name the columns in a header, or with %s \"%.*s\"",
                       cause, s->hints->columns_flag, length, layouts);
    }
    if (length > 0) {
        return FAIL_AT(f, path, line, "%s; name the columns in a header line such as \"%.*s\"",
                       cause, length, layouts);
    }
    return FAIL_AT(f, path, line, "%s", cause);
}

static bool fail_without_layout(const survey *s, fault *f) {
    fault cause;
    if (s->near_header_line > 0) {
        const char *names = s->near_header.missing;
        fault_set(&cause, "the header has no column %.*s", (int)strcspn(names, "|"), names);
        return fail_unsettled(s, s->near_header_line, cause.text, f);
    }
    if (s->stray_line > 0) {
        fault_set(&cause, "there is no header, and no known layout has %zu columns",
                  s->stray_width);
        return fail_unsettled(s, s->stray_line, cause.text, f);
    }
    return FAIL_AT(f, lines_name(s->lines), 0, "has no rows of numbers");
}

static bool check_version(const survey *s, const char *comment, fault *f) {
    if (!s->format->versioned_name) {
        return true;
    }
    char lead[64];
    snprintf(lead, sizeof lead, "tango %s ", s->format->versioned_name);
    comment += strspn(comment, " \t\"#");
    if (strncmp(comment, lead, strlen(lead)) != 0) {
        return true;
    }
    const long version = strtol(comment + strlen(lead), NULL, 10);
    return version <= s->format->version ||
           FAIL_AT(f, lines_name(s->lines), lines_number(s->lines),
                   "is in version %ld of its format, and this tango reads up to version %d; "
                   "use a newer tango",
                   version, s->format->version);
}

/* Prose may hold a column's name by chance, so it takes half of the words, or separators. */
static bool resembles_header(const table_header *header, bool is_comment) {
    const bool is_parted = !is_comment && header->separator != ' ' && header->named >= 1;
    return is_parted || (header->named >= 2 && 2 * header->named >= header->width);
}

static bool consider_header(survey *s, const char *text, bool is_comment) {
    if (s->hints->columns) {
        return false;
    }
    const table_header header = header_read(text, s->format);
    if (!header.missing && header.named > 0) {
        s->header = header;
        s->has_header = true;
        s->header_is_loose = is_comment;
        s->header_line = lines_number(s->lines);
        return true;
    }
    if (header.missing && resembles_header(&header, is_comment)) {
        s->near_header = header;
        s->near_header_line = lines_number(s->lines);
    }
    return false;
}

static size_t count_numbers(const cell_row *row) {
    size_t count = 0;
    for (size_t i = 0; i < row->filled; i++) {
        cell_number number;
        count += row->at[i].length > 0 && cell_to_number(row->at[i], 0, &number);
    }
    return count;
}

/* Names that mean nothing here, parted as the rows are: the order cannot be taken for granted. */
static void note_unknown_header(survey *s, char separator, size_t numbers) {
    table_header layout;
    if (separator != ' ' && numbers == 0 && s->near_header_line != lines_number(s->lines) &&
        header_from_layout(s->format, s->row.filled, &layout)) {
        s->near_header = header_read("", s->format);
        s->near_header_line = s->near_header.missing ? lines_number(s->lines) : 0;
    }
}

static verdict judge_without_header(survey *s, const char *line, fault *f) {
    const char separator = cells_separator(line);
    cells_split(line, separator, &s->row);
    const size_t numbers = count_numbers(&s->row);
    const bool is_numeric = numbers > 0 && 2 * numbers >= s->row.filled;
    if (is_numeric && s->hints->columns && s->row.filled >= s->header.width) {
        return LINE_IS_ROW;
    }
    if (is_numeric && !s->hints->columns && s->near_header_line == 0 &&
        header_from_layout(s->format, s->row.filled, &s->header)) {
        if (s->stray_width > 1) {
            fault_set_at(f, lines_name(s->lines), s->stray_line,
                         "has %zu columns, and the next row has %zu", s->stray_width,
                         s->row.filled);
            return LINE_FAILED;
        }
        return LINE_IS_ROW;
    }
    if (s->stray_line == 0 && numbers > 0 && (numbers == s->row.filled || numbers >= 4)) {
        s->stray_line = lines_number(s->lines);
        s->stray_width = s->row.filled;
    }
    if (!is_numeric && !consider_header(s, line, false) && !s->hints->columns) {
        note_unknown_header(s, separator, numbers);
    }
    return LINE_PASSED;
}

/* Under a comment that names the columns a title may still follow, but not one shaped as a row. */
static verdict judge_under_header(survey *s, const char *line) {
    const char separator = cells_separator(line);
    cells_split(line, separator, &s->row);
    const size_t numbers = count_numbers(&s->row);
    if (header_add_units(&s->header, line) || (numbers == 0 && consider_header(s, line, false))) {
        return LINE_PASSED;
    }
    const bool is_parted_as_row = separator != ' ' && s->row.filled == s->header.width;
    const bool is_title = s->header_is_loose && !is_parted_as_row && 2 * numbers < s->header.named;
    return is_title ? LINE_PASSED : LINE_IS_ROW;
}

static verdict judge(survey *s, const char *line, fault *f) {
    const char *comment = cells_comment(line);
    if (comment) {
        if (!s->has_header || s->header_is_loose) {
            consider_header(s, comment, true);
        }
        return check_version(s, comment, f) ? LINE_PASSED : LINE_FAILED;
    }
    if (cells_are_empty(line)) {
        return LINE_PASSED;
    }
    s->title_lines++;
    return s->has_header ? judge_under_header(s, line) : judge_without_header(s, line, f);
}

static bool fail_without_rows(const survey *s, fault *f) {
    if (s->hints->columns && s->stray_line > 0) {
        return FAIL_AT(f, lines_name(s->lines), s->stray_line,
                       "has %zu columns, fewer than the %zu that were named", s->stray_width,
                       s->header.width);
    }
    return s->has_header ? FAIL_AT(f, lines_name(s->lines), 0, "has a header but no rows")
                         : fail_without_layout(s, f);
}

static bool find_first_row(survey *s, char **line, fault *f) {
    for (size_t bytes = 0; s->title_lines <= MAX_TITLE_LINES; bytes += strlen(*line)) {
        if (lines_number(s->lines) >= MAX_LINES_ABOVE_ROWS || bytes > MAX_BYTES_ABOVE_ROWS) {
            return FAIL_AT(f, lines_name(s->lines), lines_number(s->lines),
                           "has no rows within the limit of %d lines or %d MiB from its start",
                           MAX_LINES_ABOVE_ROWS, MAX_BYTES_ABOVE_ROWS >> 20);
        }
        lines_mark(s->lines);
        const read_status status = lines_next(s->lines, line, f);
        if (status == READ_END) {
            break;
        }
        const verdict judged = status == READ_OK ? judge(s, *line, f) : LINE_FAILED;
        if (judged != LINE_PASSED) {
            return judged == LINE_IS_ROW;
        }
    }
    return fail_without_rows(s, f);
}

static bool take_named_columns(survey *s, fault *f) {
    s->header = header_read(s->hints->columns, s->format);
    s->header_is_loose = true;
    const char *names = s->header.missing;
    return !names || FAIL(f, "%s names no column %.*s",
                          s->hints->columns_flag ? s->hints->columns_flag : "the list of columns",
                          (int)strcspn(names, "|"), names);
}

/* Tabs keep empty cells apart only if that gives the row its width; else they just align. */
static bool split_at_tabs(const char *line, size_t width, cell_row *row) {
    if (!strchr(line, '\t')) {
        return false;
    }
    cells_split(line, '\t', row);
    for (size_t i = 0; i < row->count; i++) {
        if (cell_holds_two_numbers(row->at[i])) {
            return false;
        }
    }
    return row->filled <= width && row->count >= width;
}

void layout_split(const table_layout *layout, const char *line, cell_row *row) {
    if (layout->separator != ' ' || !split_at_tabs(line, layout->width, row)) {
        cells_split(line, layout->separator, row);
    }
}

static bool settle(survey *s, const char *first_row, table_layout *layout, fault *f) {
    if (s->header.flaw[0]) {
        return fail_unsettled(s, s->header_line, s->header.flaw, f);
    }
    layout->header = s->header;
    layout->separator = cells_separator(first_row);
    layout->width = s->header.width;
    if (s->header.separator == '\t' && split_at_tabs(first_row, layout->width, &s->row)) {
        layout->separator = ' ';
        return true;
    }
    cells_split(first_row, layout->separator, &s->row);
    if (s->row.filled > layout->width && !s->header_is_loose) {
        return FAIL_AT(f, lines_name(s->lines), lines_number(s->lines),
                       "has %zu columns, and the header names %zu%s", s->row.filled, layout->width,
                       layout->separator == ',' ? "; decimal commas need semicolons between cells"
                                                : "");
    }
    if (s->row.filled > layout->width || layout->separator == ' ') {
        layout->width = s->row.filled;
    }
    return true;
}

bool layout_find(line_reader *lines, const table_format *format, const table_hints *hints,
                 table_layout *layout, fault *f) {
    survey s = {.lines = lines, .format = format, .hints = hints};
    char *first_row = NULL;
    if ((hints->columns && !take_named_columns(&s, f)) || !find_first_row(&s, &first_row, f) ||
        !settle(&s, first_row, layout, f)) {
        return false;
    }
    lines_rewind(lines);
    return true;
}
