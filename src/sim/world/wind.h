/* A steady wind with gusts, the same everywhere. */
#ifndef TANGO_SIM_WORLD_WIND_H
#define TANGO_SIM_WORLD_WIND_H

#include "math/random.h"

typedef struct {
    double speed_mps;
    double from_deg; /* compass bearing */
    double gust_mps; /* standard deviation on each level axis; NaN: a quarter of the speed */
} wind_setup;

typedef struct {
    tango_vec3 mean_mps;
    tango_vec3 gust_mps;
    double sigma_mps;
    rng random;
} wind;

wind wind_make(const wind_setup *setup, uint64_t seed);

/* The air's velocity, dt_s after the last call. */
tango_vec3 wind_step(wind *w, double dt_s);

#endif
