/* Works out a table's dialect from its first lines. Private to the table reader. */
#ifndef TANGO_FORMATS_TEXT_TABLE_LAYOUT_H
#define TANGO_FORMATS_TEXT_TABLE_LAYOUT_H

#include "formats/text/lines.h"
#include "formats/text/table_header.h"

enum { HEADER_TEXT_BYTES = 1024 };

typedef struct {
    table_header header;
    bool has_header;
    char header_text[HEADER_TEXT_BYTES]; /* its start, for messages */
    char separator;
    size_t width; /* cells that a row may have */
} table_layout;

/* Passes titles, comments and the header, and leaves `lines` before the first row. A file that may
 * be empty, and is, gets a width of zero. */
bool layout_find(line_reader *lines, const table_format *format, const table_hints *hints,
                 table_layout *layout, fault *f);

/* The cells of a data line. */
void layout_split(const table_layout *layout, const char *line, cell_row *row);

#endif
