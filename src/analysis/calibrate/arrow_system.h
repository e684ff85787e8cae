/* Normal equations shaped like an arrow: a band for the unknowns that belong to a time, and a dense
 * border for those that hold throughout. Several right-hand sides are solved at once. */
#ifndef TANGO_ANALYSIS_CALIBRATE_ARROW_SYSTEM_H
#define TANGO_ANALYSIS_CALIBRATE_ARROW_SYSTEM_H

#include <stdbool.h>

typedef struct {
    int size, width; /* of the band: row i holds the `width` columns that end at i */
    int border, sides;
    double *band;
    double *columns; /* the border's columns and then the sides, each of `size` + `border` */
} arrow_system;

/* A row of the Jacobian: `count` entries from column `first` of the band, and `border_count` from
 * the border's first column. */
typedef struct {
    int first, count, border_count;
    const double *band, *border;
} arrow_row;

/* False without memory. Give it to arrow_free either way. */
bool arrow_init(arrow_system *s, int size, int width, int border, int sides);
void arrow_free(arrow_system *s);
void arrow_clear(arrow_system *s);

/* Adds `weight` times the row's outer product to the matrix. */
void arrow_add_outer(arrow_system *s, const arrow_row *row, double weight);

/* Adds `weight` times the row to a right-hand side. */
void arrow_add_side(arrow_system *s, int side, const arrow_row *row, double weight);

/* A right-hand side, or after arrow_solve its solution: the band's part, then the border's. */
double *arrow_side(const arrow_system *s, int side);

/* Factors and solves in place. `energies` gets b' A^-1 b for each side b. False unless the matrix
 * is positive definite. */
bool arrow_solve(arrow_system *s, double *energies);

/* After arrow_solve: an entry on the diagonal of the inverse, counted from the border's first. */
double arrow_border_variance(const arrow_system *s, int index);

#endif
