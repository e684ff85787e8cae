#include "sim/world/wind.h"

#include "sim/world/streams.h"

static const double GUST_TIME_S = 4;
static const double VERTICAL_SHARE = 0.5;

wind wind_make(const wind_setup *setup, uint64_t seed) {
    const double from_rad = setup->from_deg * PI / 180;
    return (wind){.mean_mps = vec3_scale(vec3(sin(from_rad), cos(from_rad), 0), -setup->speed_mps),
                  .sigma_mps = isnan(setup->gust_mps) ? setup->speed_mps / 4 : setup->gust_mps,
                  .random = rng_seeded(seed, STREAM_WIND)};
}

/* Gusts are a first-order Gauss-Markov process. */
tango_vec3 wind_step(wind *w, double dt_s) {
    if (w->sigma_mps > 0) {
        const double kept = exp(-dt_s / GUST_TIME_S);
        tango_vec3 fresh_mps = rng_normal_vec3(&w->random, w->sigma_mps * sqrt(1 - kept * kept));
        fresh_mps.z *= VERTICAL_SHARE;
        w->gust_mps = vec3_add_scaled(fresh_mps, w->gust_mps, kept);
    }
    return vec3_add(w->mean_mps, w->gust_mps);
}
