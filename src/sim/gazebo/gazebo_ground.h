/* The simulator's ground, painted onto square tiles for Gazebo. The tiles are the leaves of a
 * quadtree, each as fine as the camera can resolve from the nearest point of the route. */
#ifndef TANGO_SIM_GAZEBO_GAZEBO_GROUND_H
#define TANGO_SIM_GAZEBO_GAZEBO_GROUND_H

#include "sim/route.h"

/* A picture reaches past its tile, so that filtering leaves no seams. */
enum { GAZEBO_TILE_TEXELS = 240, GAZEBO_TILE_MARGIN_TEXELS = 8, GAZEBO_MAX_TILES = 600 };

typedef struct {
    double x_m, y_m, side_m; /* x and y of its centre */
} gazebo_tile;

typedef struct {
    gazebo_tile tiles[GAZEBO_MAX_TILES];
    size_t count;
} gazebo_ground;

void gazebo_ground_plan(gazebo_ground *ground, const scenario *s, const route *plan,
                        const vehicle_start *start);

/* Of tile i's picture. */
void gazebo_tile_name(size_t i, char name[32]);

/* Writes each tile's picture, north up, into `folder`. */
bool gazebo_ground_paint(const gazebo_ground *ground, const scenario *s, uint64_t seed,
                         const char *folder, fault *f);

#endif
