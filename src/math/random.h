/* Seeded random numbers (SplitMix64), so that one seed gives one result with any C library. */
#ifndef TANGO_MATH_RANDOM_H
#define TANGO_MATH_RANDOM_H

#include "math/vec3.h"

typedef struct {
    uint64_t state;
} rng;

static inline uint64_t rng_next(rng *r) {
    r->state += 0x9e3779b97f4a7c15U;
    uint64_t z = r->state;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
}

/* Streams of one seed are independent, so one sensor's draws never shift another's. */
static inline rng rng_seeded(uint64_t seed, uint64_t stream) {
    rng r = {seed};
    r.state = rng_next(&r) + stream;
    r.state = rng_next(&r);
    return r;
}

/* In [low, high). */
static inline double rng_uniform(rng *r, double low, double high) {
    return low + (high - low) * (double)(rng_next(r) >> 11U) * 0x1p-53;
}

static inline bool rng_chance(rng *r, double probability) {
    return rng_uniform(r, 0, 1) < probability;
}

static inline double rng_either_sign(rng *r, double value) {
    return rng_chance(r, 0.5) ? value : -value;
}

static inline double rng_normal(rng *r) {
    const double radius = sqrt(-2 * log(1 - rng_uniform(r, 0, 1)));
    return radius * cos(rng_uniform(r, 0, 2 * PI));
}

static inline tango_vec3 rng_normal_vec3(rng *r, double sigma) {
    /* Named, because the order in which arguments are evaluated is the compiler's choice. */
    const double x = rng_normal(r);
    const double y = rng_normal(r);
    const double z = rng_normal(r);
    return vec3(sigma * x, sigma * y, sigma * z);
}

#endif
