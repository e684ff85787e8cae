/* What the ground looks like from above, at any resolution. */
#ifndef TANGO_SIM_RENDER_GROUND_PATTERN_H
#define TANGO_SIM_RENDER_GROUND_PATTERN_H

#include <stdint.h>

enum { TILE_SIDE = 32 };

#define MID_GREY 128.0F

/* Texel [row][column] shows the ground around (x_m + column texel_m, y_m + row texel_m), blurred
 * by about half a texel. */
typedef struct {
    double x_m, y_m, texel_m;
    float grey[TILE_SIDE][TILE_SIDE];
} ground_tile;

/* Shapes from centimetres to fields, placed by a hash of their position, so nothing repeats. */
void ground_pattern_paint(uint64_t seed, ground_tile *tile);

#endif
