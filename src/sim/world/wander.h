/* A sensor's slow error: white noise through two equal low-pass stages, so that it is smooth. */
#ifndef TANGO_SIM_WORLD_WANDER_H
#define TANGO_SIM_WORLD_WANDER_H

#include "math/random.h"

typedef struct {
    tango_vec3 sigma; /* east, north, up */
    double time_s;    /* of each stage */
} wander_size;

typedef struct {
    tango_vec3 inner, value;
} wander;

/* Draws a steady state. The second stage halves the variance of the first. */
static inline wander wander_start(rng *random) {
    const tango_vec3 value = rng_normal_vec3(random, 1);
    return (wander){vec3_add(value, rng_normal_vec3(random, 1)), value};
}

/* The error, dt_s after the last call. */
static inline tango_vec3 wander_step(wander *x, const wander_size *size, double dt_s, rng *random) {
    const double kept = exp(-dt_s / size->time_s);
    x->inner =
        vec3_add_scaled(rng_normal_vec3(random, sqrt(2 * (1 - kept * kept))), x->inner, kept);
    x->value = vec3_lerp(x->inner, x->value, kept);
    return vec3(size->sigma.x * x->value.x, size->sigma.y * x->value.y, size->sigma.z * x->value.z);
}

#endif
