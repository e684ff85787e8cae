/* How a format describes its table, and how the user adds to that. */
#ifndef TANGO_FORMATS_TEXT_TABLE_FORMAT_H
#define TANGO_FORMATS_TEXT_TABLE_FORMAT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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
    bool names_unused;   /* a column of numbers that is not read gets a warning */
    bool may_be_empty;   /* a file without rows is no error */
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

#endif
