/* The unit of a table's times. Private to the table reader. */
#ifndef TANGO_FORMATS_TEXT_TABLE_TIME_H
#define TANGO_FORMATS_TEXT_TABLE_TIME_H

#include "formats/text/table_layout.h"

/* The power of ten that turns the column into seconds: from the header, else from the size of the
 * times and of their steps, else from the hints. It looks ahead and leaves `lines` as it was. */
bool time_exponent_find(line_reader *lines, const table_layout *layout, size_t column,
                        const table_hints *hints, int *exponent, fault *f);

#endif
