/* The simulator's ground texture on Gazebo's tiles, as one picture and one mesh, so that Gazebo
 * draws the ground in one call. */
#ifndef TANGO_SIM_GAZEBO_GAZEBO_ATLAS_H
#define TANGO_SIM_GAZEBO_GAZEBO_ATLAS_H

#include <stdio.h>

#include "sim/gazebo/gazebo_ground.h"

typedef struct {
    uint8_t *texels; /* the picture, then its mip-maps */
    size_t size, height;
} gazebo_atlas;

/* Free `texels` whatever this returns. */
bool gazebo_atlas_paint(gazebo_atlas *atlas, const gazebo_ground *ground, const scenario *s,
                        uint64_t seed, fault *f);

/* As DDS, since Gazebo makes no mip-maps for a shader's texture. */
void gazebo_atlas_write_texture(FILE *out, const gazebo_atlas *atlas);

/* As Wavefront OBJ. */
void gazebo_atlas_write_mesh(FILE *out, const gazebo_ground *ground);

#endif
