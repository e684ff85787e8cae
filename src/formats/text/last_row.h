/* Tells whether a table's last row was cut short, by the shape of the rows before it. Private to
 * the table reader. */
#ifndef TANGO_FORMATS_TEXT_LAST_ROW_H
#define TANGO_FORMATS_TEXT_LAST_ROW_H

#include "formats/text/cells.h"

/* Start from {0}. */
typedef struct {
    size_t rows;
    size_t fewest_cells, fewest_filled;
    size_t tail; /* characters from the last cell's decimal mark on; 0 if that varies */
} row_shape;

void row_shape_add(row_shape *shape, const cell_row *row);

/* For a row that has no line end. `is_usable` says that it has every value that is needed. */
bool row_shape_is_cut(const row_shape *shape, const cell_row *row, bool is_usable);

#endif
