/* The ground, and what stands on it. */
#ifndef TANGO_SIM_WORLD_TERRAIN_H
#define TANGO_SIM_WORLD_TERRAIN_H

#include "tango/types.h"

typedef struct {
    double level_m;       /* mean height */
    double hills_m;       /* no point is further above or below it */
    double hill_length_m; /* from crest to crest */
    /* Where a ray near the horizon meets a tree or a building; 0: chosen from the kind of run. */
    double scenery_near_m, scenery_far_m;
    /* A disc without texture. */
    double blank_x_m, blank_y_m, blank_radius_m;
    /* A wall that runs north and south through its middle, as high as this above the mean ground.
     * A height of zero: there is none. */
    double wall_x_m, wall_y_m, wall_width_m, wall_height_m;
} terrain_shape;

enum { TERRAIN_WAVES = 3 };

typedef struct {
    terrain_shape shape;
    struct {
        double kx_per_m, ky_per_m, phase_rad, amplitude_m;
    } waves[TERRAIN_WAVES];
} terrain;

terrain terrain_make(const terrain_shape *shape, uint64_t seed);

double terrain_height_m(const terrain *ground, double x_m, double y_m);

/* Of a point above the ground. */
double terrain_clearance_m(const terrain *ground, tango_vec3 p_m);

/* The distance along a unit ray to the ground or the wall; INFINITY if it is not met within 5 km.
 */
double terrain_range_m(const terrain *ground, tango_vec3 origin_m, tango_vec3 ray);

/* The same for the wall alone. */
double terrain_wall_range_m(const terrain *ground, tango_vec3 origin_m, tango_vec3 ray);

/* From the wall's nearest point; INFINITY if there is no wall. */
double terrain_wall_distance_m(const terrain *ground, tango_vec3 p_m);

bool terrain_is_blank(const terrain *ground, tango_vec3 p_m);

#endif
