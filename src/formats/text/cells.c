#include "formats/text/cells.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/array.h"
#include "base/setting_text.h"

enum { MAX_NUMBER_BYTES = 400 }; /* any double, written out in full */

static const char no_break_space[] = "\xc2\xa0";
static const char minus_sign[] = "\xe2\x88\x92";

static size_t blank_length(const char *at) {
    if (*at == ' ' || *at == '\t') {
        return 1;
    }
    return at[0] == no_break_space[0] && at[1] == no_break_space[1] ? 2 : 0;
}

static const char *skip_blanks(const char *at, char separator) {
    while (blank_length(at) > 0 && !(separator == '\t' && *at == '\t')) {
        at += blank_length(at);
    }
    return at;
}

/* A spreadsheet writes these in place of a value, so they start no comment. */
static bool is_formula_error(const char *at) {
    static const char *const errors[] = {"#N/A",  "#DIV/0!", "#VALUE!", "#REF!",
                                         "#NUM!", "#NAME?",  "#NULL!"};
    for (size_t i = 0; i < COUNT_OF(errors); i++) {
        if (strncmp(at, errors[i], strlen(errors[i])) == 0) {
            return true;
        }
    }
    return false;
}

const char *cells_comment(const char *line) {
    line = skip_blanks(line, ' ');
    if (line[0] == '"' && line[1] == '#' &&
        !is_formula_error(line + 1)) { /* a spreadsheet quoted it */
        return line;
    }
    const bool is_comment = *line == '#' || *line == '%' || (line[0] == '/' && line[1] == '/');
    return is_comment && !is_formula_error(line) ? line + strspn(line, "#%/") : NULL;
}

bool cells_are_empty(const char *line) {
    return line[strspn(line, " \t,;\"-=`\xc2\xa0\f\x1a")] == '\0';
}

static cell trimmed(const char *start, const char *end) {
    while (end > start) {
        if (blank_length(end - 1) == 1) {
            end--;
        } else if (end - start >= 2 && blank_length(end - 2) == 2) {
            end -= 2;
        } else {
            break;
        }
    }
    return (cell){start, (size_t)(end - start)};
}

/* Null if the quote is never closed. A doubled quote is part of the text. */
static const char *closing_quote(const char *opening) {
    const char *at = strchr(opening + 1, *opening);
    while (at && at[1] == *opening) {
        at = strchr(at + 2, *opening);
    }
    return at;
}

static const char *end_of_word(const char *at) {
    for (bool in_brackets = false; *at; at++) {
        in_brackets = (in_brackets || *at == '[' || *at == '(') && *at != ']' && *at != ')';
        if (!in_brackets && blank_length(at) > 0) {
            const char *next = skip_blanks(at, ' ');
            if (*next != '[' && *next != '(') {
                break;
            }
            at = next - 1;
        }
    }
    return at;
}

static const char *end_of_cell(const char *at, char separator) {
    if (separator == ' ') {
        return end_of_word(at);
    }
    while (*at && *at != separator && !(at[0] == ' ' && at[1] == '#' && at[2] == ' ')) {
        at++;
    }
    return at;
}

/* Returns the separator after the cell, or where the line's cells end. */
static const char *take_cell(const char *at, char separator, cell *taken) {
    const char *closing = *at == '"' || *at == '\'' ? closing_quote(at) : NULL;
    if (closing) {
        const char *after = skip_blanks(closing + 1, separator);
        if (!*after || *after == separator || (separator == ' ' && after > closing + 1)) {
            *taken = trimmed(skip_blanks(at + 1, ' '), closing);
            return after;
        }
    }
    const char *end = end_of_cell(at, separator);
    *taken = trimmed(at, end);
    return end;
}

void cells_split(const char *line, char separator, cell_row *row) {
    row->count = row->filled = 0;
    row->overflowed = false;
    for (const char *at = line;; at += separator != ' ') {
        at = skip_blanks(at, separator);
        if (separator == ' ' && (!*at || (*at == '#' && row->count > 0 && !is_formula_error(at)))) {
            return;
        }
        if (row->count == TABLE_MAX_CELLS) {
            row->overflowed = !cells_are_empty(at);
            return;
        }
        at = take_cell(at, separator, &row->at[row->count]);
        if (row->at[row->count++].length > 0) {
            row->filled = row->count;
        }
        if (separator != ' ' && *at != separator) {
            return;
        }
    }
}

bool cell_has_open_quote(cell c) {
    return c.length > 0 && *c.start == '"' && !closing_quote(c.start);
}

bool cell_labels_a_total(cell c) {
    static const char *const LABELS[] = {"total", "totals", "grand total", "subtotal", "sum"};
    const size_t length = c.length - (c.length > 0 && c.start[c.length - 1] == ':');
    for (size_t i = 0; i < COUNT_OF(LABELS); i++) {
        if (strlen(LABELS[i]) == length && strncasecmp(c.start, LABELS[i], length) == 0) {
            return true;
        }
    }
    return false;
}

bool cell_holds_two_numbers(cell c) {
    const char *end = c.start + c.length;
    if (strspn(c.start, "0123456789+-.,eE \t") < c.length) {
        return false;
    }
    for (const char *at = c.start; at < end; at++) {
        if (*at == ' ' || *at == '\t') {
            return true;
        }
    }
    return false;
}

static bool parts_cleanly(const char *line, char separator) {
    cell_row row;
    cells_split(line, separator, &row);
    size_t shared = 0;
    for (size_t i = 0; i < row.count; i++) {
        shared += cell_holds_two_numbers(row.at[i]);
    }
    return row.count > 1 && shared == 0;
}

char cells_separator(const char *line) {
    if (parts_cleanly(line, ';')) {
        return ';';
    }
    /* In "1,5 2,5" the commas are decimal marks. */
    return parts_cleanly(line, ',') ? ',' : ' ';
}

/* Copies the cell as strtod wants it. */
static bool spell_plainly(cell c, char text[MAX_NUMBER_BYTES], char *decimal_mark) {
    if (c.length + sizeof "e-9" > MAX_NUMBER_BYTES) {
        return false;
    }
    size_t length = 0;
    if (c.length > 3 && memcmp(c.start, minus_sign, 3) == 0) {
        text[length++] = '-';
        c.start += 3;
        c.length -= 3;
    }
    *decimal_mark = 0;
    for (size_t i = 0; i < c.length; i++) {
        const char letter = c.start[i];
        if (letter == '.' || letter == ',') {
            *decimal_mark = letter;
        }
        text[length++] = (char)(letter == ',' ? '.' : letter);
    }
    text[length] = '\0';
    return true;
}

bool cell_to_number(cell c, int exponent, cell_number *number) {
    char text[MAX_NUMBER_BYTES];
    if (!spell_plainly(c, text, &number->decimal_mark)) {
        return false;
    }
    char *end = NULL;
    number->value = strtod(text, &end);
    if (end == text || *end != '\0') {
        number->value = NAN;
        return c.length == 0 || choice_index("na|n/a|#n/a|null|none|-", text) >= 0;
    }
    if (exponent != 0 && isfinite(number->value)) {
        /* So that a time in nanoseconds gives the very double that it would in seconds. */
        if (strpbrk(text, "eExX")) {
            number->value = (double)(strtold(text, NULL) / powl(10, -exponent));
        } else {
            snprintf(end, sizeof "e-9", "e%d", exponent % 10);
            number->value = strtod(text, NULL);
        }
    }
    return true;
}

bool cell_to_id(cell c, uint64_t *id) {
    if (c.length > 0 && isdigit((unsigned char)c.start[0])) {
        char *end = NULL;
        errno = 0;
        *id = strtoull(c.start, &end, 10);
        if (end == c.start + c.length) {
            return errno == 0;
        }
    }
    /* As NumPy writes it: 1.2e+01. */
    cell_number number;
    if (!cell_to_number(c, 0, &number) || !(number.value >= 0 && number.value < 0x1p53) ||
        number.value != floor(number.value)) {
        return false;
    }
    *id = (uint64_t)number.value;
    return true;
}
