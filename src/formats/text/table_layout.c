#include "formats/text/table_layout.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINES_PEEKED = 20, ROWS_THAT_SETTLE = 3 };
enum { MAX_TITLE_LINES = 1000, MAX_LINES_ABOVE_ROWS = 10000, MAX_BYTES_ABOVE_ROWS = 1 << 20 };

typedef struct {
    line_reader *lines;
    const table_format *format;
    const table_hints *hints;
    table_header header;
    bool has_header;
    bool header_is_loose; /* a comment or the user's words, which may name only the first cells */
    size_t header_line;
    char header_text[HEADER_TEXT_BYTES];
    table_header near_header; /* the last line that reads as a header but lacks a column */
    size_t near_header_line;
    size_t title_lines;
    size_t words_line, words_width; /* the last line of words alone that might be a header */
    size_t stray_line, stray_width; /* the first line of numbers in no known layout */
    cell_row row;
} layout_search;

typedef enum { LINE_PASSED, LINE_IS_ROW, LINE_FAILED } verdict;

/* Fails with the cause and the way to settle it. */
static bool fail_unsettled(const layout_search *s, size_t line, const char *cause, fault *f) {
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

static bool fail_without_layout(const layout_search *s, fault *f) {
    fault cause;
    if (s->near_header_line > 0) {
        fault_set(&cause, "the header has no column %s", COLUMN_NAME(s->near_header.missing));
        return fail_unsettled(s, s->near_header_line, cause.text, f);
    }
    if (s->stray_line > 0) {
        fault_set(&cause, "there is no header, and no known layout has %zu columns",
                  s->stray_width);
        return fail_unsettled(s, s->stray_line, cause.text, f);
    }
    if (s->title_lines > MAX_TITLE_LINES) {
        return FAIL_AT(f, lines_name(s->lines), lines_number(s->lines),
                       "has no header or row within the limit of %d lines of title",
                       MAX_TITLE_LINES);
    }
    return FAIL_AT(f, lines_name(s->lines), 0, "has no rows of numbers");
}

static bool check_version(const layout_search *s, const char *comment, fault *f) {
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

static size_t count_numbers(const cell_row *row) {
    size_t count = 0;
    for (size_t i = 0; i < row->filled; i++) {
        cell_number number;
        count += row->at[i].length > 0 && cell_to_number(row->at[i], 0, &number);
    }
    return count;
}

/* Prose may hold a column's name by chance, so it takes half of the words, or separators. */
static bool resembles_header(const table_header *header, bool is_comment) {
    const bool is_parted = !is_comment && header->separator != ' ' && header->named >= 1;
    return is_parted || (header->named >= 2 && 2 * header->named >= header->width);
}

static bool is_header(const table_header *header, bool is_comment) {
    return !header->missing && header->named > 0 &&
           (!header->format->is_subset || resembles_header(header, is_comment));
}

static bool consider_header(layout_search *s, const char *text, bool is_comment) {
    if (s->hints->columns) {
        return false;
    }
    const table_header header = header_read(text, s->format);
    if (is_header(&header, is_comment) &&
        !(is_comment && s->has_header && header.format->is_subset)) {
        s->header = header;
        s->has_header = true;
        s->header_is_loose = is_comment;
        s->header_line = lines_number(s->lines);
        snprintf(s->header_text, sizeof s->header_text, "%s", text);
        return true;
    }
    if (header.missing && resembles_header(&header, is_comment)) {
        s->near_header = header;
        s->near_header_line = lines_number(s->lines);
    }
    /* Prose in a comment is usual, so there it takes separators or a known name. */
    const char separator = cells_separator(text);
    cells_split(text, separator, &s->row);
    if (count_numbers(&s->row) == 0 && (!is_comment || separator != ' ' || header.named > 0)) {
        s->words_line = lines_number(s->lines);
        s->words_width = s->row.filled;
    }
    return false;
}

/* Names that mean nothing here, parted as the rows are: the order cannot be taken for granted. */
static void note_unknown_header(layout_search *s, char separator, size_t numbers) {
    table_header layout;
    if (separator != ' ' && numbers == 0 && s->near_header_line != lines_number(s->lines) &&
        header_from_layout(s->format, "", s->row.filled, &layout) && !layout.format->is_subset) {
        s->near_header = header_read("", s->format);
        s->near_header_line = s->near_header.missing ? lines_number(s->lines) : 0;
    }
}

typedef enum { PEEK_ON, PEEK_TITLE, PEEK_ROW } peek_verdict;

static peek_verdict judge_next(const layout_search *s, const char *line, bool has_words,
                               size_t *like_rows) {
    const char *comment = cells_comment(line);
    cell_row next;
    cells_split(line, cells_separator(line), &next);
    if (comment || 2 * count_numbers(&next) < next.filled || next.filled == 0) {
        const table_header header = header_read(comment ? comment : line, s->format);
        return !is_header(&header, comment != NULL)         ? PEEK_ON
               : has_words || header.width != s->row.filled ? PEEK_TITLE
                                                            : PEEK_ROW;
    }
    if (next.filled == s->row.filled) {
        return ++*like_rows == ROWS_THAT_SETTLE ? PEEK_ROW : PEEK_ON;
    }
    return has_words && *like_rows == 0 && next.filled > s->row.filled ? PEEK_TITLE : PEEK_ON;
}

/* A title such as "Origin,0,0,0" can have a layout's width. It shows by a header below it, or, if
 * it has words, by wider rows. Reads the line again, since looking ahead replaces it. */
static verdict judge_by_next_lines(layout_search *s, bool has_words, char **line, fault *f) {
    peek_verdict peeked = PEEK_ON;
    size_t like_rows = 0;
    for (int i = 0; i < LINES_PEEKED && peeked == PEEK_ON; i++) {
        peeked = lines_next(s->lines, line, f) == READ_OK
                     ? judge_next(s, *line, has_words, &like_rows)
                     : PEEK_ROW;
    }
    lines_rewind(s->lines);
    lines_mark(s->lines);
    return lines_next(s->lines, line, f) != READ_OK ? LINE_FAILED
           : peeked == PEEK_TITLE                   ? LINE_PASSED
                                                    : LINE_IS_ROW;
}

static verdict judge_without_header(layout_search *s, char **text, fault *f) {
    const char *line = *text;
    const char separator = cells_separator(line);
    cells_split(line, separator, &s->row);
    const size_t numbers = count_numbers(&s->row);
    const bool is_numeric = numbers > 0 && 2 * numbers >= s->row.filled;
    if (is_numeric && s->hints->columns && s->row.filled >= s->header.width) {
        return LINE_IS_ROW;
    }
    if (is_numeric && !s->hints->columns && s->near_header_line == 0 &&
        header_from_layout(s->format, line, s->row.filled, &s->header)) {
        const verdict judged = judge_by_next_lines(s, numbers < s->row.filled, text, f);
        if (judged == LINE_IS_ROW && s->stray_width > 1) {
            fault_set_at(f, lines_name(s->lines), s->stray_line,
                         "has %zu columns, and the next row has %zu", s->stray_width,
                         s->row.filled);
            return LINE_FAILED;
        }
        return judged;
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

/* Text in a cell may hold another separator, so the header's wins if it finds more numbers. */
static char separator_of_row(layout_search *s, const char *line) {
    const char own = cells_separator(line);
    if (s->has_header && strchr(",;", s->header.separator) && s->header.separator != own) {
        cells_split(line, own, &s->row);
        const size_t numbers = count_numbers(&s->row);
        cells_split(line, s->header.separator, &s->row);
        if (count_numbers(&s->row) > numbers && s->row.filled <= s->header.width) {
            return s->header.separator;
        }
    }
    return own;
}

/* Under a comment that names the columns a title may still follow, but not one shaped as a row. */
static verdict judge_under_header(layout_search *s, const char *line) {
    const char separator = separator_of_row(s, line);
    cells_split(line, separator, &s->row);
    const size_t numbers = count_numbers(&s->row);
    if (header_add_units(&s->header, line) || (numbers == 0 && consider_header(s, line, false))) {
        return LINE_PASSED;
    }
    const bool is_parted_as_row = separator != ' ' && s->row.filled == s->header.width;
    const bool is_title = s->header_is_loose && !is_parted_as_row && 2 * numbers < s->header.named;
    return is_title ? LINE_PASSED : LINE_IS_ROW;
}

static verdict judge(layout_search *s, char **text, fault *f) {
    const char *line = *text;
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
    s->title_lines += !s->has_header;
    return s->has_header ? judge_under_header(s, line) : judge_without_header(s, text, f);
}

static bool fail_without_rows(const layout_search *s, fault *f) {
    if (s->hints->columns && s->stray_line > 0) {
        return FAIL_AT(f, lines_name(s->lines), s->stray_line,
                       "has %zu columns, fewer than the %zu that were named", s->stray_width,
                       s->header.width);
    }
    return s->has_header ? FAIL_AT(f, lines_name(s->lines), 0, "has a header but no rows")
                         : fail_without_layout(s, f);
}

static bool find_first_row(layout_search *s, char **line, fault *f) {
    for (size_t bytes = 0; s->has_header || s->title_lines <= MAX_TITLE_LINES;
         bytes += strlen(*line)) {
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
        const verdict judged = status == READ_OK ? judge(s, line, f) : LINE_FAILED;
        if (judged != LINE_PASSED) {
            return judged == LINE_IS_ROW;
        }
    }
    *line = NULL;
    return (s->format->may_be_empty && (s->has_header || lines_number(s->lines) == 0)) ||
           fail_without_rows(s, f);
}

static bool take_named_columns(layout_search *s, fault *f) {
    s->header = header_read(s->hints->columns, s->format);
    s->header_is_loose = true;
    return !s->header.missing ||
           FAIL(f, "%s names no column %s",
                s->hints->columns_flag ? s->hints->columns_flag : "the list of columns",
                COLUMN_NAME(s->header.missing));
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

static bool settle(layout_search *s, const char *first_row, table_layout *layout, fault *f) {
    if (s->header.flaw[0]) {
        return fail_unsettled(s, s->header_line, s->header.flaw, f);
    }
    layout->header = s->header;
    memcpy(layout->header_text, s->header_text, sizeof s->header_text);
    layout->has_header = s->has_header || s->hints->columns;
    if (!layout->has_header && s->words_width == s->header.width) {
        fail_unsettled(s, s->words_line,
                       "this line names no known columns, so it is taken as a title, and the "
                       "columns in their usual order",
                       f);
        warn_user("%s", f->text);
    }
    layout->separator = separator_of_row(s, first_row);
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
    layout_search s = {.lines = lines, .format = format, .hints = hints};
    char *first_row = NULL;
    if ((hints->columns && !take_named_columns(&s, f)) || !find_first_row(&s, &first_row, f)) {
        return false;
    }
    if (!first_row) {
        *layout = (table_layout){.header = header_read("", format)};
        return true;
    }
    if (!settle(&s, first_row, layout, f)) {
        return false;
    }
    lines_rewind(lines);
    return true;
}
