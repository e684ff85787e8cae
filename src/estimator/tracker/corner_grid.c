#include "estimator/tracker/corner_grid.h"

#include "math/vec3.h"

enum { TRACKS_PER_CELL = 3, REST_IMAGES = 4, MIN_CELL_PX = 16 };

/* Grey levels a pixel. Sensor noise of four levels stays under it. */
#define MIN_GRADIENT 0.6

void corner_grid_init(corner_grid *grid, flow_box area, int max_tracks) {
    const double width = area.right_px - area.left_px;
    const double height = area.bottom_px - area.top_px;
    const double pitch_px = sqrt(width * height / max_tracks);
    const double cell_px = fmax(pitch_px * sqrt(TRACKS_PER_CELL), MIN_CELL_PX);
    *grid = (corner_grid){.area = area,
                          .columns = (int)clamp(round(width / cell_px), 1, GRID_MAX_SIDE),
                          .rows = (int)clamp(round(height / cell_px), 1, GRID_MAX_SIDE),
                          .spacing_px = clamp(0.4 * pitch_px, 4, 30)};
}

static int cell_index(double at, int low, int high, int cells) {
    return (int)clamp((at - low) * cells / (high - low), 0, cells - 1);
}

void corner_grid_begin(corner_grid *grid, const track_point *tracks, size_t count) {
    for (int i = 0; i < grid->columns * grid->rows; i++) {
        grid->cells[i].tracks = 0;
        grid->cells[i].rest -= grid->cells[i].rest > 0;
    }
    const flow_box a = grid->area;
    for (size_t i = 0; i < count; i++) {
        const int column = cell_index(tracks[i].at.u_px, a.left_px, a.right_px, grid->columns);
        const int row = cell_index(tracks[i].at.v_px, a.top_px, a.bottom_px, grid->rows);
        grid->cells[row * grid->columns + column].tracks++;
    }
}

/* -1 if all rest. */
static int emptiest_cell(const corner_grid *grid) {
    int best = -1;
    for (int i = 0; i < grid->columns * grid->rows; i++) {
        if (grid->cells[i].rest == 0 &&
            (best < 0 || grid->cells[i].tracks < grid->cells[best].tracks)) {
            best = i;
        }
    }
    return best;
}

static flow_box cell_box(const corner_grid *grid, int index) {
    const flow_box a = grid->area;
    const int width = a.right_px - a.left_px;
    const int height = a.bottom_px - a.top_px;
    const int column = index % grid->columns;
    const int row = index / grid->columns;
    return (flow_box){a.left_px + width * column / grid->columns,
                      a.top_px + height * row / grid->rows,
                      a.left_px + width * (column + 1) / grid->columns,
                      a.top_px + height * (row + 1) / grid->rows};
}

bool corner_grid_next(corner_grid *grid, flow *images, const track_point *tracks, size_t count,
                      flow_corner *corner, fault *f) {
    for (int i = emptiest_cell(grid); i >= 0; i = emptiest_cell(grid)) {
        if (!flow_best_corner(images, cell_box(grid, i), tracks, count, grid->spacing_px, corner,
                              f)) {
            return false;
        }
        if (corner->gradient >= MIN_GRADIENT) {
            grid->cells[i].tracks++;
            return true;
        }
        grid->cells[i].rest = REST_IMAGES;
    }
    corner->gradient = 0;
    return true;
}
