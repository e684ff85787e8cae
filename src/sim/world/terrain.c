#include "sim/world/terrain.h"

#include "math/random.h"
#include "sim/world/streams.h"

static const double MAX_RANGE_M = 5000;
static const double TOUCHING_M = 1e-3;
enum { MAX_MARCH_STEPS = 500 };

terrain terrain_make(const terrain_shape *shape, uint64_t seed) {
    /* Lengths in no simple ratio, so that the pattern does not repeat. The shares sum to one. */
    static const double lengths[TERRAIN_WAVES] = {1, 0.73, 0.41};
    static const double shares[TERRAIN_WAVES] = {0.55, 0.3, 0.15};
    rng random = rng_seeded(seed, STREAM_TERRAIN);
    terrain ground = {.shape = *shape};
    const double first_heading_rad = rng_uniform(&random, 0, PI);
    for (int i = 0; i < TERRAIN_WAVES; i++) {
        const double heading_rad = first_heading_rad + i * PI / TERRAIN_WAVES;
        const double k_per_m = 2 * PI / (lengths[i] * shape->hill_length_m);
        ground.waves[i].kx_per_m = k_per_m * cos(heading_rad);
        ground.waves[i].ky_per_m = k_per_m * sin(heading_rad);
        ground.waves[i].phase_rad = rng_uniform(&random, 0, 2 * PI);
        ground.waves[i].amplitude_m = shares[i] * shape->hills_m;
    }
    return ground;
}

double terrain_height_m(const terrain *ground, double x_m, double y_m) {
    double height_m = ground->shape.level_m;
    for (int i = 0; i < TERRAIN_WAVES && ground->shape.hills_m > 0; i++) {
        const double angle_rad = ground->waves[i].kx_per_m * x_m + ground->waves[i].ky_per_m * y_m;
        height_m += ground->waves[i].amplitude_m * sin(angle_rad + ground->waves[i].phase_rad);
    }
    return height_m;
}

double terrain_clearance_m(const terrain *ground, tango_vec3 p_m) {
    return p_m.z - terrain_height_m(ground, p_m.x, p_m.y);
}

/* No ray closes on the ground faster than this, so a step of clearance over it cannot pass through
 * a hill. */
static double fastest_closing(const terrain *ground, tango_vec3 ray) {
    double closing = -ray.z;
    for (int i = 0; i < TERRAIN_WAVES; i++) {
        closing += ground->waves[i].amplitude_m *
                   fabs(ground->waves[i].kx_per_m * ray.x + ground->waves[i].ky_per_m * ray.y);
    }
    return closing;
}

static double ground_range_m(const terrain *ground, tango_vec3 origin_m, tango_vec3 ray) {
    const double closing = fastest_closing(ground, ray);
    double range_m = 0;
    for (int step = 0; step < MAX_MARCH_STEPS && closing > 0 && range_m < MAX_RANGE_M; step++) {
        const tango_vec3 p_m = vec3_add_scaled(origin_m, ray, range_m);
        const double clearance_m = terrain_clearance_m(ground, p_m);
        if (clearance_m < TOUCHING_M) {
            return range_m;
        }
        range_m += clearance_m / closing;
    }
    return INFINITY;
}

double terrain_wall_distance_m(const terrain *ground, tango_vec3 p_m) {
    const terrain_shape *shape = &ground->shape;
    if (shape->wall_height_m == 0) {
        return INFINITY;
    }
    return vec3_norm(vec3(p_m.x - shape->wall_x_m,
                          fmax(0, fabs(p_m.y - shape->wall_y_m) - shape->wall_width_m / 2),
                          fmax(0, p_m.z - shape->level_m - shape->wall_height_m)));
}

double terrain_wall_range_m(const terrain *ground, tango_vec3 origin_m, tango_vec3 ray) {
    const double range_m = (ground->shape.wall_x_m - origin_m.x) / ray.x;
    const bool meets =
        range_m >= 0 && range_m < MAX_RANGE_M &&
        terrain_wall_distance_m(ground, vec3_add_scaled(origin_m, ray, range_m)) < TOUCHING_M;
    return meets ? range_m : INFINITY;
}

double terrain_range_m(const terrain *ground, tango_vec3 origin_m, tango_vec3 ray) {
    return fmin(ground_range_m(ground, origin_m, ray), terrain_wall_range_m(ground, origin_m, ray));
}

bool terrain_is_blank(const terrain *ground, tango_vec3 p_m) {
    const terrain_shape *shape = &ground->shape;
    return hypot(p_m.x - shape->blank_x_m, p_m.y - shape->blank_y_m) < shape->blank_radius_m &&
           terrain_wall_distance_m(ground, p_m) >= TOUCHING_M;
}
