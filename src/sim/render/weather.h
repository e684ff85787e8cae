/* What ends tracks in a real hover: gusts that bend and stir patches of vegetation, and the moving
 * shadows of clouds. */
#ifndef TANGO_SIM_RENDER_WEATHER_H
#define TANGO_SIM_RENDER_WEATHER_H

#include "math/random.h"

enum { GUST_LAYERS = 3 };

/* For one gust's time, each cell of a square lattice on the ground is bent or left alone. */
typedef struct {
    int64_t period; /* which gust it is */
    uint64_t seed;
    double cell_m;
    double x_m, y_m; /* a corner of the lattice */
    double strength; /* from 0, through 1, back to 0 */
} gust_layer;

typedef struct {
    uint64_t seed;
    double gust_chance; /* for each cell and gust; 0: still ground in even light */
    double t_s;
    tango_vec3 turned_m; /* turned leaves look like the texture this far away */
    gust_layer layers[GUST_LAYERS];
} weather;

/* Gusts come often enough to end a track after about track_life_s. 0 gives no weather. */
weather weather_make(double track_life_s, uint64_t seed);

/* Call it for each image. A new gust takes its size from pixel_m, the ground that a pixel covers,
 * so that the life of tracks is the same at any height. */
void weather_advance(weather *w, double t_s, double pixel_m);

/* What the gusts do at a point of the ground. */
typedef struct {
    tango_vec3 bend_m; /* to the place in the still texture that now shows there */
    double stir;       /* the share of the leaves that have turned, and look different */
} gust_effect;

gust_effect weather_gust(const weather *w, tango_vec3 p_world_m);

/* The light on a point of the ground, as a factor about 1. */
double weather_light(const weather *w, tango_vec3 p_world_m);

#endif
