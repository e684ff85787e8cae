/* Spreads new corners over the image: the emptiest cell of a grid is asked first. */
#ifndef TANGO_ESTIMATOR_TRACKER_CORNER_GRID_H
#define TANGO_ESTIMATOR_TRACKER_CORNER_GRID_H

#include "estimator/tracker/flow.h"

enum { GRID_MAX_SIDE = 24 };

typedef struct {
    int tracks;
    int rest; /* images until a cell that had no corner is asked again */
} grid_cell;

typedef struct {
    flow_box area;
    int columns, rows;
    double spacing_px; /* the least distance from a new corner to a track */
    grid_cell cells[GRID_MAX_SIDE * GRID_MAX_SIDE];
} corner_grid;

void corner_grid_init(corner_grid *grid, flow_box area, int max_tracks);

/* Once an image, with the tracks that have survived. */
void corner_grid_begin(corner_grid *grid, const track_point *tracks, size_t count);

/* The next corner, or one of zero gradient when no cell has any more. */
bool corner_grid_next(corner_grid *grid, flow *images, const track_point *tracks, size_t count,
                      flow_corner *corner, fault *f);

#endif
