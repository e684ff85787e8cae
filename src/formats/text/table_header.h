/* Which cell of a row holds which column, and in what unit. Private to the table reader. */
#ifndef TANGO_FORMATS_TEXT_TABLE_HEADER_H
#define TANGO_FORMATS_TEXT_TABLE_HEADER_H

#include "formats/text/cells.h"

#define NO_CELL SIZE_MAX

typedef struct {
    const table_format *format;
    size_t cell_of[TABLE_MAX_COLUMNS];
    double scale[TABLE_MAX_COLUMNS]; /* to SI units */
    size_t nanoseconds_cell;         /* beside a time in whole seconds; else NO_CELL */
    time_unit time_unit;             /* TIME_AUTO if the header gives none */
    char separator;
    size_t width;                /* cells, without the empty ones at the end */
    size_t named;                /* columns that it names */
    const table_column *missing; /* the first needed column that it lacks; null if none */
    char flaw[200]; /* why it cannot be used although it is complete; empty if it can */
} table_header;

/* Its shortest name, for messages. It lasts to the end of the caller's block. */
enum { COLUMN_NAME_BYTES = 40 };
const char *column_name(const table_column *column, char name[COLUMN_NAME_BYTES]);
#define COLUMN_NAME(column) column_name(column, (char[COLUMN_NAME_BYTES]){0})

/* The best reading of a line as a header of the format or of its alternatives. */
table_header header_read(const char *line, const table_format *format);

/* The layout without a header that fits a row of this many cells, if there is one. */
bool header_from_layout(const table_format *format, const char *row, size_t width,
                        table_header *header);

/* Takes the line under a header as its units, if that is all that it holds. */
bool header_add_units(table_header *header, const char *line);

#endif
