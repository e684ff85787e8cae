/* Tables as people save them, streamed; docs/formats.md lists the dialects. A format describes
 * its columns, and gets their values in that order and in SI units whatever the file's. */
#ifndef TANGO_FORMATS_TEXT_TABLE_H
#define TANGO_FORMATS_TEXT_TABLE_H

#include <stdint.h>

#include "formats/text/lines.h"

enum { TABLE_MAX_COLUMNS = 64, TABLE_MAX_CELLS = 1024 }; /* of a format; of a file's row */

/* A header may give a unit to any of these but the first and the last two: `x [mm]`, `t_ns`. */
typedef enum {
    COLUMN_NUMBER,
    COLUMN_TIME, /* at most one; a time that goes back is an error */
    COLUMN_LENGTH,
    COLUMN_ANGULAR_RATE,
    COLUMN_ACCELERATION,
    COLUMN_SPEED,
    COLUMN_DURATION,
    COLUMN_ID, /* a whole number of up to 64 bits */
    COLUMN_TEXT
} column_kind;

/* The stamp of a measurement comes before the time at which it arrived. */
#define TIME_COLUMN_NAMES                                                                          \
    "*header.stamp.sec|*header.stamp.secs|*header.stamp|t|timestamp_sample|timestamp|stamp|time|"  \
    "ts|sec|secs"

#define TIME_UNIT_CHOICES "auto|s|ms|us|ns"
typedef enum { TIME_AUTO, TIME_S, TIME_MS, TIME_US, TIME_NS } time_unit;

typedef struct {
    /* "x|tx|*position.x", the best first. Case and punctuation do not count, and a leading '*'
     * stands for any prefix. */
    const char *names;
    column_kind kind;
    bool optional; /* may be absent, empty or NaN; a row that lacks any other value is skipped */
} table_column;

typedef struct table_format table_format;
struct table_format {
    const table_column *columns;
    size_t column_count;
    /* The layouts of files without a header, told apart by their width: "x y z|x y z speed".
     * A '-' is a column to pass over. The first is the example in messages. */
    const char *layouts;
    bool times_repeat;    /* false: a row with the time of the one before is skipped */
    bool times_unordered; /* rows are handed over whatever their times */
    time_unit time_unit;  /* that the format implies, if any */
    /* If set, `layouts` hold only for a first row that passes, and then come before others. */
    bool (*fits)(const char *row);
    bool is_subset;      /* of another's columns, so prose that holds its names is not its header */
    bool is_strict;      /* not a recording: a row that is incomplete or cut short is an error */
    bool ends_every_row; /* its writer does, so a last row without a line end was cut short */
    /* If set, a comment "# tango NAME N" with N above `version` is refused. */
    const char *versioned_name;
    int version;
    const table_format *otherwise; /* another that the file may be in; see table_format_found */
};

/* How the user settles what a file leaves open. Messages name the flags that are set here. */
typedef struct {
    const char *columns;      /* stands for the header: "t x y z qw qx qy qz" */
    const char *columns_flag; /* "--columns" */
    int time_unit;            /* for times that have no unit and are not dates since 1970 */
    const char *time_unit_flag;
} table_hints;

typedef struct {
    double number;    /* NaN if absent or empty, and for text */
    uint64_t id;      /* of COLUMN_ID */
    const char *text; /* as written, unquoted; "" if absent */
} table_value;

typedef struct table_reader table_reader;

/* Reads as far as the first rows. Null on failure, which includes a file without rows. `hints` may
 * be null, and `format` must outlive the reader. table_from_lines takes `lines` over, even when it
 * fails, and passes a null one on as a failure. */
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
