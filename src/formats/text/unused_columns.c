#include "formats/text/unused_columns.h"

#include <math.h>
#include <string.h>

/* An amount may carry its unit, as "20 s" does. */
void unused_columns_add(unused_columns *seen, const cell_row *row) {
    for (size_t i = 0; i < row->count; i++) {
        cell_number number;
        const bool is_number = cell_to_number(row->at[i], 0, &number);
        const bool is_amount =
            is_number ? fabs(number.value) > 0 : strchr("0123456789", *row->at[i].start) != NULL;
        const double ahead = number.value - (double)seen->rows;
        seen->cells[i].has_words |= !is_number && !is_amount;
        seen->cells[i].has_amount |= is_amount;
        seen->cells[i].skips_count |= !is_number || (ahead != 0 && ahead != 1);
    }
    seen->rows++;
}

static bool is_read(const table_header *header, size_t at) {
    for (size_t column = 0; column < header->format->column_count; column++) {
        if (header->cell_of[column] == at) {
            return true;
        }
    }
    return false;
}

void unused_columns_warn(const unused_columns *seen, const table_layout *layout, const char *path) {
    const table_format *format = layout->header.format;
    fault known = {""};
    for (size_t column = 0; column < format->column_count; column++) {
        fault_set(&known, "%s%s%.*s", known.text, column ? ", " : "",
                  (int)strcspn(format->columns[column].names, "|"), format->columns[column].names);
    }
    cell_row names;
    cells_split(layout->header_text, layout->header.separator, &names);
    for (size_t i = 0; i < layout->width && i < TABLE_MAX_CELLS; i++) {
        if (seen->cells[i].has_amount && seen->cells[i].skips_count && !seen->cells[i].has_words &&
            !is_read(&layout->header, i)) {
            const cell name = i < names.filled ? names.at[i] : (cell){"", 0};
            warn_user("%s: column %zu, '%.*s', holds numbers and is not used; the columns that are "
                      "read are %s",
                      path, i + 1, (int)name.length, name.start, known.text);
        }
    }
}
