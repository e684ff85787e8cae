/* Keeps tracks spread over the image. The emptiest cell of a grid is asked first for a new corner,
 * and tracks that crowd into one cell, as they do in a climb, give way to it. */
#ifndef TANGO_ESTIMATOR_TRACKER_CORNER_GRID_H
#define TANGO_ESTIMATOR_TRACKER_CORNER_GRID_H

#include "estimator/tracker/corner.h"

enum { GRID_MAX_SIDE = 24 };

typedef struct {
    int tracks;
    int youngest;              /* index of a track; -1: none */
    int receding;              /* tracks whose ground has shrunk in the image */
    int waits[PYRAMID_LEVELS]; /* images until a level that had no corner here is asked again */
} grid_cell;

typedef struct {
    pixel_box area;
    int columns, rows;
    double spacing_px; /* the least distance from a new corner to a track */
    int crowd;         /* a crowded cell gives tracks to those that have over this many fewer */
    grid_cell cells[GRID_MAX_SIDE * GRID_MAX_SIDE];
    int *next_older; /* for each track, the next in its cell; -1: none */
} corner_grid;

/* False when out of memory. */
bool corner_grid_init(corner_grid *grid, pixel_box area, int max_tracks);
void corner_grid_free(corner_grid *grid);

/* Once an image, then corner_grid_add with each track that has survived, oldest first.
 * `ask_all` ends every cell's wait. */
void corner_grid_clear(corner_grid *grid, bool ask_all);

/* False, and it is not added, if tracks[i] has come within half the spacing of an older one. */
bool corner_grid_add(corner_grid *grid, const track_point *tracks, int i, bool receding);

/* The next corner for the emptiest cell that has one, and fewer tracks than `limit`. */
bool corner_grid_next(corner_grid *grid, const corner_search *search, int limit, pixel *at);

/* The fullest cell of those where many tracks recede, or null. Where they do not, a cell is full
 * because the others have little to track. */
grid_cell *corner_grid_most_crowded(corner_grid *grid);

/* Takes the youngest track out of a cell, and returns its index. */
int corner_grid_remove(const corner_grid *grid, grid_cell *cell);

#endif
