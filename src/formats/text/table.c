#include "formats/text/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/text/last_row.h"
#include "formats/text/table_time.h"
#include "formats/text/unused_columns.h"

/* No sensor reads more, and below it squares and sums stay finite. */
#define LARGEST_VALUE 1e30

typedef struct {
    size_t count;
    size_t first_line;
} tally;

struct table_reader {
    line_reader *lines;
    table_layout layout;
    const table_format *format;
    size_t time_column; /* NO_CELL if the file has none */
    int time_exponent;
    double last_t_s;
    char decimal_mark; /* the first that the file used */
    size_t rows;
    tally incomplete, repeated;
    row_shape shape;
    unused_columns unused;
    size_t open_quote_line; /* the last row's that has one */
    size_t cut_line;        /* 0 unless the file was cut short */
    bool is_silent;
    size_t lacking_column; /* the first that the last incomplete row lacked */
    cell_row cells;
    table_value values[TABLE_MAX_COLUMNS];
};

typedef enum { ROW_TAKEN, ROW_PASSED, ROW_FAILED } row_outcome;

#define FAIL_HERE(f, table, ...) FAIL_AT(f, table_path(table), table_line(table), __VA_ARGS__)

static bool start(table_reader *table, const table_format *format, const table_hints *hints,
                  fault *f) {
    if (!format->is_strict) {
        lines_accept_zeros_at_end(table->lines);
    }
    if (!layout_find(table->lines, format, hints, &table->layout, f)) {
        return false;
    }
    table->format = table->layout.header.format;
    table->last_t_s = -INFINITY;
    table->time_column = NO_CELL;
    for (size_t column = 0; column < table->format->column_count; column++) {
        if (table->format->columns[column].optional &&
            table->layout.header.cell_of[column] >= table->layout.width) {
            table->layout.header.cell_of[column] = NO_CELL;
        }
        if (table->format->columns[column].kind == COLUMN_TIME && table_has(table, column)) {
            table->time_column = column;
        }
    }
    return table->time_column == NO_CELL ||
           time_exponent_find(table->lines, &table->layout, table->time_column, hints,
                              &table->time_exponent, f);
}

table_reader *table_from_lines(line_reader *lines, const table_format *format,
                               const table_hints *hints, fault *f) {
    if (!lines) {
        return NULL;
    }
    table_reader *table = calloc(1, sizeof *table);
    if (!table) {
        fault_set_at(f, lines_name(lines), 0, "out of memory");
        lines_close(lines);
        return NULL;
    }
    table->lines = lines;
    const table_hints no_hints = {0};
    if (!start(table, format, hints ? hints : &no_hints, f)) {
        table_close(table);
        return NULL;
    }
    return table;
}

table_reader *table_open(const char *path, const table_format *format, const table_hints *hints,
                         fault *f) {
    return table_from_lines(lines_open(path, f), format, hints, f);
}

static void warn_of(const table_reader *table, tally skipped, const char *cause) {
    if (skipped.count > 0 && !table->is_silent) {
        warn_user("%s: skipped %zu row%s with %s, first at line %zu", table_path(table),
                  skipped.count, skipped.count == 1 ? "" : "s", cause, skipped.first_line);
    }
}

void table_close(table_reader *table) {
    if (table) {
        warn_of(table, table->incomplete, "NaN or a missing value");
        warn_of(table, table->repeated, "a repeated time");
        if (table->rows > 0 && table->format->names_unused && !table->is_silent) {
            unused_columns_warn(&table->unused, &table->layout, table_path(table));
        }
        if (table->cut_line > 0 && !table->is_silent) {
            warn_user("%s:%zu: the file is cut short in its last row, which is left out",
                      table_path(table), table->cut_line);
        }
        lines_close(table->lines);
        free(table);
    }
}

void table_silence(table_reader *table) { table->is_silent = true; }

double table_progress(const table_reader *table) { return lines_progress(table->lines); }

bool table_has_header(const table_reader *table) { return table->layout.has_header; }

bool table_has(const table_reader *table, size_t column) {
    return table->layout.header.cell_of[column] != NO_CELL;
}

size_t table_cell_of(const table_reader *table, size_t column) {
    return table->layout.header.cell_of[column];
}

const table_format *table_format_found(const table_reader *table) { return table->format; }

const char *table_path(const table_reader *table) { return lines_name(table->lines); }

size_t table_line(const table_reader *table) { return lines_number(table->lines); }

static void count_line(tally *skipped, size_t line) {
    if (skipped->count++ == 0) {
        skipped->first_line = line;
    }
}

static row_outcome skip_row(const table_reader *table, tally *skipped) {
    count_line(skipped, table_line(table));
    return ROW_PASSED;
}

size_t table_skipped(const table_reader *table) {
    return table->incomplete.count + table->repeated.count;
}

void table_count_repeat(table_reader *table, size_t line) { count_line(&table->repeated, line); }

static bool holds_only_nan(const cell_row *cells) {
    for (size_t i = 0; i < cells->filled; i++) {
        cell_number number;
        if (!cell_to_number(cells->at[i], 0, &number) || !isnan(number.value)) {
            return false;
        }
    }
    return true;
}

/* Where files were joined, the header comes again. */
static bool repeats_header(const table_reader *table, const char *line) {
    const table_header again = header_read(line, table->format);
    return !again.missing && again.format == table->format &&
           memcmp(again.cell_of, table->layout.header.cell_of,
                  table->format->column_count * sizeof again.cell_of[0]) == 0;
}

static bool check_width(const table_reader *table, fault *f) {
    const cell_row *cells = &table->cells;
    const size_t width = table->layout.width;
    if (cells->overflowed) {
        return FAIL_HERE(f, table, "has more than the limit of %d columns", TABLE_MAX_CELLS);
    }
    /* Among blanks, a missing cell would shift the others. */
    if (cells->filled > width || (table->layout.separator == ' ' && cells->count < width)) {
        return FAIL_HERE(f, table, "has %zu columns, where the table has %zu", cells->filled,
                         width);
    }
    return true;
}

/* Its numbers would pass for a waypoint. */
static bool check_total(const table_reader *table, fault *f) {
    for (size_t i = 0; table->format->is_strict && i < table->cells.filled; i++) {
        if (cell_labels_a_total(table->cells.at[i])) {
            return FAIL_HERE(f, table, "this row is labelled as a total; remove it, or its label");
        }
    }
    return true;
}

static bool fail_cell(const table_reader *table, size_t column, cell c, const char *expected,
                      fault *f) {
    return FAIL_HERE(f, table, "column %s: expected %s, not '%.*s'",
                     COLUMN_NAME(&table->format->columns[column]), expected,
                     c.length < 60 ? (int)c.length : 60, c.start);
}

static bool read_number(table_reader *table, size_t column, cell c, fault *f) {
    table_value *value = &table->values[column];
    const int exponent = column == table->time_column ? table->time_exponent : 0;
    cell_number number;
    if (!cell_to_number(c, exponent, &number)) {
        return fail_cell(table, column, c, "a number", f);
    }
    /* With both, one of them would part thousands. */
    if (number.decimal_mark && table->decimal_mark && number.decimal_mark != table->decimal_mark) {
        return fail_cell(table, column, c,
                         table->decimal_mark == '.' ? "a decimal point, as in the cells before"
                                                    : "a decimal comma, as in the cells before",
                         f);
    }
    if (number.decimal_mark) {
        table->decimal_mark = number.decimal_mark;
    }
    const table_column *described = &table->format->columns[column];
    if (!described->optional && isfinite(number.value) && fabs(number.value) > LARGEST_VALUE) {
        return fail_cell(table, column, c, "a number within 1e30 of zero", f);
    }
    value->number = number.value * table->layout.header.scale[column];
    return described->kind != COLUMN_ID || isnan(number.value) || cell_to_id(c, &value->id) ||
           fail_cell(table, column, c, "a whole number from 0", f);
}

static bool add_nanoseconds(table_reader *table, fault *f) {
    const size_t at = table->layout.header.nanoseconds_cell;
    cell_number part = {NAN, 0};
    if (at < table->cells.count && !cell_to_number(table->cells.at[at], -9, &part)) {
        return fail_cell(table, table->time_column, table->cells.at[at], "nanoseconds", f);
    }
    table->values[table->time_column].number += at == NO_CELL ? 0 : part.value;
    return true;
}

static bool read_values(table_reader *table, bool *is_complete, fault *f) {
    *is_complete = true;
    for (size_t column = 0; column < table->format->column_count; column++) {
        const table_column *described = &table->format->columns[column];
        const size_t at = table->layout.header.cell_of[column];
        table->values[column] = (table_value){NAN, 0, ""};
        if (at >= table->cells.count) {
            if (described->optional) {
                continue;
            }
            return FAIL_HERE(f, table, "has %zu columns, and ends before column %s",
                             table->cells.count, COLUMN_NAME(described));
        }
        const cell c = table->cells.at[at];
        const bool is_text = described->kind == COLUMN_TEXT;
        if ((!is_text && !read_number(table, column, c, f)) ||
            (column == table->time_column && !add_nanoseconds(table, f))) {
            return false;
        }
        const bool has_value = is_text ? c.length > 0 : isfinite(table->values[column].number);
        const bool is_needed = !described->optional || column == table->time_column;
        if (*is_complete && is_needed && !has_value) {
            *is_complete = false;
            table->lacking_column = column;
        }
    }
    return true;
}

static void end_texts(table_reader *table, char *line) {
    for (size_t column = 0; column < table->format->column_count; column++) {
        const size_t at = table->layout.header.cell_of[column];
        if (at < table->cells.count) {
            const cell c = table->cells.at[at];
            line[(size_t)(c.start - line) + c.length] = '\0';
            table->values[column].text = c.start;
        }
    }
}

static row_outcome check_time(table_reader *table, fault *f) {
    if (table->time_column == NO_CELL || table->format->times_unordered) {
        return ROW_TAKEN;
    }
    const double t_s = table->values[table->time_column].number;
    if (t_s < table->last_t_s) {
        fault_set_at(f, table_path(table), table_line(table),
                     "the time goes back by %.6g s; the rows must be in order of time",
                     table->last_t_s - t_s);
        return ROW_FAILED;
    }
    if (t_s == table->last_t_s && !table->format->times_repeat) {
        return skip_row(table, &table->repeated);
    }
    table->last_t_s = t_s;
    return ROW_TAKEN;
}

static row_outcome skip_incomplete(table_reader *table, fault *f) {
    if (!table->format->is_strict) {
        return skip_row(table, &table->incomplete);
    }
    fault_set_at(f, table_path(table), table_line(table),
                 "column %s is missing or NaN, and the row cannot be left out",
                 COLUMN_NAME(&table->format->columns[table->lacking_column]));
    return ROW_FAILED;
}

/* A spreadsheet's cell that holds a line break spoils its own row or the next. */
static row_outcome fail_row(const table_reader *table, fault *f) {
    if (table->open_quote_line > 0 && table->open_quote_line + 1 >= table_line(table)) {
        fault_set_at(
            f, table_path(table), table->open_quote_line,
            "an open quote is not closed on its line; remove the line break from that cell");
    }
    return ROW_FAILED;
}

static row_outcome read_row(table_reader *table, char *line, fault *f) {
    const line_end end = lines_last_end(table->lines);
    if (end == LINE_ZEROED || (end == LINE_UNENDED && table->format->ends_every_row)) {
        table->cut_line = table_line(table);
        return ROW_PASSED;
    }
    if (cells_comment(line) || cells_are_empty(line)) {
        return ROW_PASSED;
    }
    layout_split(&table->layout, line, &table->cells);
    for (size_t i = 0; i < table->cells.filled; i++) {
        table->open_quote_line =
            cell_has_open_quote(table->cells.at[i]) ? table_line(table) : table->open_quote_line;
    }
    bool is_complete = false;
    const bool is_read =
        check_width(table, f) && check_total(table, f) && read_values(table, &is_complete, f);
    if (end == LINE_UNENDED && !table->format->is_strict &&
        row_shape_is_cut(&table->shape, &table->cells, is_read && is_complete)) {
        table->cut_line = table_line(table);
        return ROW_PASSED;
    }
    if (!is_read && (table->format->is_strict || !holds_only_nan(&table->cells))) {
        return repeats_header(table, line) ? ROW_PASSED : fail_row(table, f);
    }
    if (!is_read || !is_complete) {
        return skip_incomplete(table, f);
    }
    row_shape_add(&table->shape, &table->cells);
    if (table->format->names_unused) {
        unused_columns_add(&table->unused, &table->cells);
    }
    end_texts(table, line);
    return check_time(table, f);
}

read_status table_next(table_reader *table, const table_value **row, fault *f) {
    char *line = NULL;
    read_status status = READ_OK;
    while ((status = lines_next(table->lines, &line, f)) == READ_OK) {
        const row_outcome outcome = read_row(table, line, f);
        if (outcome == ROW_FAILED) {
            return READ_FAILED;
        }
        if (outcome == ROW_TAKEN) {
            table->rows++;
            *row = table->values;
            return READ_OK;
        }
    }
    if (status == READ_END && table->rows == 0 && !table->format->may_be_empty) {
        fault_set_at(f, table_path(table), 0, "has no complete row; the last lacks a value for %s",
                     COLUMN_NAME(&table->format->columns[table->lacking_column]));
        return READ_FAILED;
    }
    return status;
}
