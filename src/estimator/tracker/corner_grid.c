#include "estimator/tracker/corner_grid.h"

#include <stdlib.h>

#include "math/vec3.h"

enum { TRACKS_PER_CELL = 3, WAIT_IMAGES = 4, MIN_CELL_PX = 16 };

bool corner_grid_init(corner_grid *grid, pixel_box area, int max_tracks) {
    const double width = area.right_px - area.left_px;
    const double height = area.bottom_px - area.top_px;
    const double pitch_px = sqrt(width * height / max_tracks);
    const double cell_px = fmax(pitch_px * sqrt(TRACKS_PER_CELL), MIN_CELL_PX);
    *grid = (corner_grid){.area = area,
                          .columns = (int)clamp(round(width / cell_px), 1, GRID_MAX_SIDE),
                          .rows = (int)clamp(round(height / cell_px), 1, GRID_MAX_SIDE),
                          .spacing_px = clamp(0.4 * pitch_px, 4, 30),
                          .next_older = calloc((size_t)max_tracks, sizeof *grid->next_older)};
    grid->crowd = (int)ceil(2.0 * max_tracks / (grid->columns * grid->rows));
    return grid->next_older != NULL;
}

void corner_grid_free(corner_grid *grid) { free(grid->next_older); }

void corner_grid_clear(corner_grid *grid, bool ask_all) {
    for (int i = 0; i < grid->columns * grid->rows; i++) {
        grid_cell *cell = &grid->cells[i];
        cell->tracks = cell->receding = 0;
        cell->youngest = -1;
        for (int k = 0; k < PYRAMID_LEVELS; k++) {
            cell->waits[k] = ask_all || cell->waits[k] == 0 ? 0 : cell->waits[k] - 1;
        }
    }
}

static int cell_index(double at, int low, int high, int cells) {
    const int index = (int)((at - low) * cells / (high - low));
    return index < 0 ? 0 : index < cells ? index : cells - 1;
}

bool corner_grid_add(corner_grid *grid, const track_point *tracks, int i, bool receding) {
    const pixel_box a = grid->area;
    const pixel at = tracks[i].at;
    const int column = cell_index(at.u_px, a.left_px, a.right_px, grid->columns);
    const int row = cell_index(at.v_px, a.top_px, a.bottom_px, grid->rows);
    grid_cell *cell = &grid->cells[row * grid->columns + column];
    for (int k = cell->youngest; k >= 0; k = grid->next_older[k]) {
        if (square(at.u_px - tracks[k].at.u_px) + square(at.v_px - tracks[k].at.v_px) <
            square(grid->spacing_px / 2)) {
            return false;
        }
    }
    grid->next_older[i] = cell->youngest;
    cell->youngest = i;
    cell->tracks++;
    cell->receding += receding;
    return true;
}

grid_cell *corner_grid_most_crowded(corner_grid *grid) {
    grid_cell *fullest = NULL;
    for (int i = 0; i < grid->columns * grid->rows; i++) {
        grid_cell *cell = &grid->cells[i];
        if (2 * cell->receding > grid->crowd && cell->youngest >= 0 &&
            (!fullest || cell->tracks > fullest->tracks)) {
            fullest = cell;
        }
    }
    return fullest;
}

int corner_grid_remove(const corner_grid *grid, grid_cell *cell) {
    const int youngest = cell->youngest;
    cell->youngest = grid->next_older[youngest];
    cell->tracks--;
    return youngest;
}

/* -1 if all wait, or have as many tracks as `limit`. */
static int emptiest_cell(const corner_grid *grid, int level, int limit) {
    int best = -1;
    for (int i = 0; i < grid->columns * grid->rows; i++) {
        if (grid->cells[i].waits[level] == 0 && grid->cells[i].tracks < limit) {
            best = i;
            limit = grid->cells[i].tracks;
        }
    }
    return best;
}

static pixel_box cell_box(const corner_grid *grid, int index) {
    const pixel_box a = grid->area;
    const int width = a.right_px - a.left_px;
    const int height = a.bottom_px - a.top_px;
    const int column = index % grid->columns;
    const int row = index / grid->columns;
    return (pixel_box){a.left_px + width * column / grid->columns,
                       a.top_px + height * row / grid->rows,
                       a.left_px + width * (column + 1) / grid->columns,
                       a.top_px + height * (row + 1) / grid->rows};
}

bool corner_grid_next(corner_grid *grid, const corner_search *search, int limit, pixel *at) {
    for (int i = emptiest_cell(grid, search->level, limit); i >= 0;
         i = emptiest_cell(grid, search->level, limit)) {
        if (corner_find(search, cell_box(grid, i), grid->spacing_px, at)) {
            grid->cells[i].tracks++;
            return true;
        }
        grid->cells[i].waits[search->level] = WAIT_IMAGES;
    }
    return false;
}
