#include "sim/render/weather.h"

#include "base/array.h"

enum { WEATHER_STREAM = 0x777468 };
static const double GUST_S = 1.2;
static const double CELL_PX = 64;
static const double BEND_PX = 1; /* at the centre of a cell */
static const double STIR = 1.5;  /* likewise, before it is cut off at 1 */
static const double TURNED_PX = 23;
/* Of the tracks in a bent cell, the share that the tracker ends. Fitted to it in a hover. */
static const double ENDED_SHARE = 0.62;

static const double SHADOW_DEPTH = 0.1;
static const struct {
    double kx_per_m, ky_per_m, radps;
} SHADOWS[] = {{0.041, 0.017, 0.23}, {-0.023, 0.083, 0.37}};

weather weather_make(double track_life_s, uint64_t seed) {
    weather w = {.seed = rng_seeded(seed, WEATHER_STREAM).state};
    if (track_life_s > 0) {
        w.gust_chance = GUST_S / (GUST_LAYERS * ENDED_SHARE * track_life_s);
    }
    return w;
}

void weather_advance(weather *w, double t_s, double pixel_m) {
    w->t_s = t_s;
    w->turned_m = vec3(TURNED_PX * pixel_m, 0, 0);
    for (int i = 0; i < GUST_LAYERS; i++) {
        gust_layer *layer = &w->layers[i];
        const double gusts = t_s / GUST_S + (double)i / GUST_LAYERS;
        const int64_t period = (int64_t)floor(gusts);
        if (period != layer->period || layer->cell_m == 0) {
            rng random = rng_seeded(w->seed, (uint64_t)(period * GUST_LAYERS + i));
            layer->period = period;
            layer->seed = rng_next(&random);
            layer->cell_m = CELL_PX * pixel_m;
            layer->x_m = rng_uniform(&random, 0, layer->cell_m);
            layer->y_m = rng_uniform(&random, 0, layer->cell_m);
        }
        layer->strength = square(sin(PI * gusts));
    }
}

gust_effect weather_gust(const weather *w, tango_vec3 p_world_m) {
    gust_effect effect = {0};
    for (int i = 0; i < GUST_LAYERS && w->gust_chance > 0; i++) {
        const gust_layer *layer = &w->layers[i];
        const double x = (p_world_m.x - layer->x_m) / layer->cell_m;
        const double y = (p_world_m.y - layer->y_m) / layer->cell_m;
        if (!(fabs(x) + fabs(y) < 0x1p60)) {
            continue;
        }
        const uint64_t row_seed = layer->seed + (uint64_t)(int64_t)floor(y);
        rng cell = rng_seeded(row_seed, (uint64_t)(int64_t)floor(x));
        if (rng_uniform(&cell, 0, 1) < w->gust_chance) {
            const double strength = layer->strength * fabs(sin(PI * x) * sin(PI * y));
            const tango_vec3 bend_m = vec3(strength * layer->cell_m * BEND_PX / CELL_PX, 0, 0);
            effect.bend_m =
                vec3_add(effect.bend_m, vec3_rotate_z(bend_m, rng_uniform(&cell, 0, 2 * PI)));
            effect.stir = fmin(1, effect.stir + STIR * strength);
        }
    }
    return effect;
}

double weather_light(const weather *w, tango_vec3 p_world_m) {
    double light = 1;
    for (size_t i = 0; i < COUNT_OF(SHADOWS) && w->gust_chance > 0; i++) {
        light += SHADOW_DEPTH * sin(SHADOWS[i].kx_per_m * p_world_m.x +
                                    SHADOWS[i].ky_per_m * p_world_m.y - SHADOWS[i].radps * w->t_s);
    }
    return light;
}
