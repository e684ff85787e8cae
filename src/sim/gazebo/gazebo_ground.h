/* Gazebo's ground as square tiles of equally many texels. They are the leaves of a quadtree,
 * each as fine as the camera can resolve from the nearest point of the route. */
#ifndef TANGO_SIM_GAZEBO_GAZEBO_GROUND_H
#define TANGO_SIM_GAZEBO_GAZEBO_GROUND_H

#include "sim/route.h"

enum { GAZEBO_TILE_TEXELS = 240, GAZEBO_MAX_TILES = 1024 };

typedef struct {
    double x_m, y_m, side_m; /* x and y of its centre */
} gazebo_tile;

typedef struct {
    gazebo_tile tiles[GAZEBO_MAX_TILES];
    size_t count;
} gazebo_ground;

void gazebo_ground_plan(gazebo_ground *ground, const scenario *s, const route *plan,
                        const vehicle_start *start);

#endif
