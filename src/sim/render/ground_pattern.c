#include "sim/render/ground_pattern.h"

#include "math/random.h"
#include "math/vectorise.h"

/* Each octave scatters one shape over each cell of a square lattice. Natural ground has about the
 * same contrast in every octave. The shapes add, so a coarse tile is a blurred fine one. */
#define FINEST_CELL_M (1.0 / 64)
enum { OCTAVES = 14, RUN = 8 };
#define SHAPE_CONTRAST_GREY 13.0
#define MAX_HALF_LENGTH 0.6 /* of a cell */
#define EDGE_TEXELS 1.1     /* half the width of a blurred edge */

typedef struct {
    double x, y; /* in the tile's texels, as are the sizes */
    float half_length, half_width, cosine, sine;
    float edge; /* half its width */
    float grey;
    bool round;
} shape;

/* A smooth step from 0 at -1 to 1 at 1. */
static inline float smooth_step(float x) {
    const float low = x < -1 ? -1 : x;
    const float t = low > 1 ? 1 : low;
    return 0.5F + t * (0.75F - 0.25F * t * t);
}

/* A bar convolved with the edge's blur, which also holds for one thinner than the blur. */
static inline float bar(float x, float half_width, float per_edge) {
    return smooth_step((x + half_width) * per_edge) - smooth_step((x - half_width) * per_edge);
}

static int texel_bound(double at) { return (int)clamp(at + 1, 0, TILE_SIDE); }

/* Whole runs of columns vectorise, and outside the shape they add nothing. */
VECTOR_CLONES static void add_shape(shape s, ground_tile *tile) {
    const double reach = s.round ? s.half_width + s.edge : 1.42 * (s.half_length + s.edge);
    const int right = texel_bound(s.x + reach);
    const int bottom = texel_bound(s.y + reach);
    const float per_edge = 1 / s.edge;
    const float peak = s.grey * bar(0, s.half_width, per_edge);
    for (int left = texel_bound(s.x - reach) / RUN * RUN; left < right; left += RUN) {
        const float first = (float)(left - s.x);
        for (int row = texel_bound(s.y - reach); row < bottom; row++) {
            float *grey = &tile->grey[row][left];
            const float dy = (float)(row - s.y);
            if (s.round) {
#pragma GCC unroll 1
                for (int i = 0; i < RUN; i++) {
                    const float dx = first + (float)i;
                    grey[i] += peak * bar(sqrtf(dx * dx + dy * dy), s.half_width, per_edge);
                }
            } else {
#pragma GCC unroll 1
                for (int i = 0; i < RUN; i++) {
                    const float dx = first + (float)i;
                    grey[i] += s.grey * bar(s.cosine * dx + s.sine * dy, s.half_length, per_edge) *
                               bar(s.cosine * dy - s.sine * dx, s.half_width, per_edge);
                }
            }
        }
    }
}

/* Placed relative to its cell's corner. */
static shape draw_shape(rng *random, double cell_texels) {
    shape s;
    s.x = rng_uniform(random, 0, cell_texels);
    s.y = rng_uniform(random, 0, cell_texels);
    s.half_length = (float)(rng_uniform(random, 0.2, MAX_HALF_LENGTH) * cell_texels);
    s.half_width = s.half_length * (float)rng_uniform(random, 0.35, 1);
    const double tangent = rng_uniform(random, -1, 1); /* of half the angle */
    s.cosine = (float)((1 - square(tangent)) / (1 + square(tangent)));
    s.sine = (float)(2 * tangent / (1 + square(tangent)));
    const double softness = square(rng_uniform(random, 0, 1)) * s.half_width;
    s.edge = (float)sqrt(square(EDGE_TEXELS) + square(softness));
    /* Most shapes are faint and a few are strong. */
    const double strength = rng_uniform(random, -1, 1);
    s.grey = (float)(SHAPE_CONTRAST_GREY * strength * (1 + 2.5 * square(square(strength))));
    s.round = rng_uniform(random, 0, 1) < 0.6;
    return s;
}

static void add_octave(uint64_t seed, double cell_m, ground_tile *tile) {
    const double cell_texels = cell_m / tile->texel_m;
    const double reach = 1.42 * (2 * MAX_HALF_LENGTH + EDGE_TEXELS / cell_texels);
    const double x = tile->x_m / cell_m;
    const double y = tile->y_m / cell_m;
    const double span = TILE_SIDE / cell_texels + reach;
    for (int64_t j = (int64_t)floor(y - reach); j <= (int64_t)floor(y + span); j++) {
        const uint64_t row_seed = rng_seeded(seed, (uint64_t)j).state;
        for (int64_t i = (int64_t)floor(x - reach); i <= (int64_t)floor(x + span); i++) {
            rng random = rng_seeded(row_seed, (uint64_t)i);
            shape s = draw_shape(&random, cell_texels);
            s.x += ((double)i - x) * cell_texels;
            s.y += ((double)j - y) * cell_texels;
            add_shape(s, tile);
        }
    }
}

void ground_pattern_paint(uint64_t seed, ground_tile *tile) {
    for (int row = 0; row < TILE_SIDE; row++) {
        for (int column = 0; column < TILE_SIDE; column++) {
            tile->grey[row][column] = MID_GREY;
        }
    }
    for (int octave = 0; octave < OCTAVES; octave++) {
        const double cell_m = ldexp(FINEST_CELL_M, octave);
        if (cell_m >= 2 * tile->texel_m) { /* finer shapes blur to almost nothing */
            add_octave(rng_seeded(seed, (uint64_t)octave).state, cell_m, tile);
        }
    }
}
