#include "formats/text/last_row.h"

#include <string.h>

/* Of fewer rows, the decimals could agree by chance. */
enum { ROWS_FOR_FIXED_DECIMALS = 8 };

static size_t tail_of(const cell_row *row) {
    const cell last = row->at[row->filled > 0 ? row->filled - 1 : 0];
    for (size_t tail = 1; tail <= last.length; tail++) {
        if (strchr(".,", last.start[last.length - tail])) {
            return tail;
        }
    }
    return 0;
}

void row_shape_add(row_shape *shape, const cell_row *row) {
    const size_t tail = tail_of(row);
    if (shape->rows++ == 0) {
        *shape = (row_shape){1, row->count, row->filled, tail};
    }
    shape->fewest_cells = row->count < shape->fewest_cells ? row->count : shape->fewest_cells;
    shape->fewest_filled = row->filled < shape->fewest_filled ? row->filled : shape->fewest_filled;
    shape->tail = tail == shape->tail ? tail : 0;
}

/* Such as "-" or "1.5e". */
static bool is_start_of_number(cell c) {
    cell_number number;
    return strspn(c.start, "0123456789+-.,eE") >= c.length &&
           (c.length == 1 || !cell_to_number(c, 0, &number));
}

bool row_shape_is_cut(const row_shape *shape, const cell_row *row, bool is_usable) {
    if (shape->rows == 0 || row->filled == 0) {
        return false;
    }
    if (row->filled < shape->fewest_filled) {
        return row->count <= shape->fewest_cells;
    }
    return row->filled == shape->fewest_filled &&
           (is_usable ? shape->rows >= ROWS_FOR_FIXED_DECIMALS && tail_of(row) < shape->tail
                      : is_start_of_number(row->at[row->filled - 1]));
}
