/* One line of a table as cells, and one cell as a number. Private to the table reader. */
#ifndef TANGO_FORMATS_TEXT_CELLS_H
#define TANGO_FORMATS_TEXT_CELLS_H

#include "formats/text/table_format.h"

/* Points into the line, without the blanks and quotes round it. */
typedef struct {
    const char *start;
    size_t length;
} cell;

typedef struct {
    cell at[TABLE_MAX_CELLS];
    size_t count;  /* with the empty cells at the end */
    size_t filled; /* without them */
    bool overflowed;
} cell_row;

/* The text of a comment line after its sign, or null for another line. */
const char *cells_comment(const char *line);

/* Whether a line has nothing but separators, or is a rule of dashes or a code fence. */
bool cells_are_empty(const char *line);

/* What parts the cells of a data line: ';', ',' or ' ', which stands for any run of blanks. */
char cells_separator(const char *line);

/* Takes '\t' too. Among blanks, a unit in brackets stays with the name before it. */
void cells_split(const char *line, char separator, cell_row *row);

/* Whether a cell opens a quote that its line does not close. */
bool cell_has_open_quote(cell c);

/* Whether a cell is a spreadsheet's label for a row of sums, such as "Total". */
bool cell_labels_a_total(cell c);

/* Whether two numbers share the cell, with only blanks between them. */
bool cell_holds_two_numbers(cell c);

typedef struct {
    double value;      /* NaN for an empty cell and for words such as NaN or NULL */
    char decimal_mark; /* '.', ',' or 0 */
} cell_number;

/* The cell times ten to the `exponent`, rounded once. False if it is no number. */
bool cell_to_number(cell c, int exponent, cell_number *number);

/* False unless it is a whole number that is not negative. */
bool cell_to_id(cell c, uint64_t *id);

#endif
