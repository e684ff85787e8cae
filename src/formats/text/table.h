/* Tables as people save them, streamed; docs/formats.md lists the dialects. A format describes
 * its columns, and gets their values in that order and in SI units whatever the file's. */
#ifndef TANGO_FORMATS_TEXT_TABLE_H
#define TANGO_FORMATS_TEXT_TABLE_H

#include "formats/text/lines.h"
#include "formats/text/table_format.h"

typedef struct {
    double number;    /* NaN if absent or empty, and for text */
    uint64_t id;      /* of COLUMN_ID */
    const char *text; /* as written, unquoted; "" if absent */
} table_value;

typedef struct table_reader table_reader;

/* Reads as far as the first rows. Null on failure, which includes a file without rows unless
 * the format allows one. `hints` may be null, and `format` must outlive the reader.
 * table_from_lines takes `lines` over, even when it fails, and passes a null one on as a failure.
 */
table_reader *table_open(const char *path, const table_format *format, const table_hints *hints,
                         fault *f);
table_reader *table_from_lines(line_reader *lines, const table_format *format,
                               const table_hints *hints, fault *f);

/* Warns of the rows that were skipped, by cause. Takes null. */
void table_close(table_reader *table);

/* For a reader that only looks ahead of another, which will warn. */
void table_silence(table_reader *table);

/* The share of the file that has been read; 0 for a pipe. */
double table_progress(const table_reader *table);

/* `*row` gets a value for each of the format's columns, valid until the next call. */
read_status table_next(table_reader *table, const table_value **row, fault *f);

const table_format *table_format_found(const table_reader *table);
bool table_has_header(const table_reader *table); /* or the hints name the columns */
bool table_has(const table_reader *table, size_t column);
size_t table_cell_of(const table_reader *table, size_t column); /* its place in a row */

/* For a format's own checks: return FAIL_AT(f, table_path(t), table_line(t), ...). */
const char *table_path(const table_reader *table);
size_t table_line(const table_reader *table);

/* Rows skipped so far. */
size_t table_skipped(const table_reader *table);

/* Counts a row as skipped for a repeated time, where only the format can tell. */
void table_count_repeat(table_reader *table, size_t line);

#endif
