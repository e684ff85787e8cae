/* Finds the columns of numbers that a format does not read. Private to the table reader. */
#ifndef TANGO_FORMATS_TEXT_UNUSED_COLUMNS_H
#define TANGO_FORMATS_TEXT_UNUSED_COLUMNS_H

#include "formats/text/table_layout.h"

/* Start from {0}. */
typedef struct {
    size_t rows;
    struct {
        bool has_words, has_amount, skips_count;
    } cells[TABLE_MAX_CELLS];
} unused_columns;

void unused_columns_add(unused_columns *seen, const cell_row *row);

/* Nothing is lost with a column of zeros, or with one that only counts the rows. */
void unused_columns_warn(const unused_columns *seen, const table_layout *layout, const char *path);

#endif
