#include "sim/render/ray_cast.h"

#include "math/vec3.h"

enum { MAX_REFINEMENTS = 20 };
#define RELATIVE_TOLERANCE 1e-5 /* some thousandths of a pixel */

typedef struct {
    double range_m, clearance_m;
} ray_sample;

double ground_clearance_m(const ground_shape *ground, tango_vec3 p_world_m) {
    return p_world_m.z - (ground->height_m == NULL
                              ? 0
                              : ground->height_m(ground->context, p_world_m.x, p_world_m.y));
}

static ray_sample sample_ray(const ground_shape *ground, tango_vec3 from_m, tango_vec3 ray,
                             double range_m) {
    return (ray_sample){range_m, ground_clearance_m(ground, vec3_add_scaled(from_m, ray, range_m))};
}

static double crossing_m(ray_sample a, ray_sample b) {
    return a.range_m + (b.range_m - a.range_m) * a.clearance_m / (a.clearance_m - b.clearance_m);
}

/* False position, from a sample above the ground and one below. */
static double refine(const ground_shape *ground, tango_vec3 from_m, tango_vec3 ray,
                     ray_sample above, ray_sample below) {
    for (int i = 0; i < MAX_REFINEMENTS; i++) {
        const ray_sample next = sample_ray(ground, from_m, ray, crossing_m(above, below));
        *(next.clearance_m > 0 ? &above : &below) = next;
        if (fabs(next.clearance_m) < RELATIVE_TOLERANCE * next.range_m) {
            break;
        }
    }
    return crossing_m(above, below);
}

bool ray_cast(const ground_shape *ground, tango_vec3 from_m, double clearance_m, tango_vec3 ray,
              double *range_m) {
    if (!(clearance_m > 0)) {
        return false;
    }
    if (ground->height_m == NULL) {
        *range_m = clearance_m / -ray.z;
        return *range_m > 0 && *range_m < RAY_MAX_RANGE_M;
    }
    const double fastest_closing = sqrt(square(ray.x) + square(ray.y)) - ray.z;
    ray_sample above = {0, clearance_m};
    while (fastest_closing > 0 && above.range_m < RAY_MAX_RANGE_M) {
        const double step_m = fmax(above.clearance_m / fastest_closing, above.range_m / 20 + 0.01);
        const ray_sample next = sample_ray(ground, from_m, ray, above.range_m + step_m);
        if (next.clearance_m <= 0) {
            *range_m = refine(ground, from_m, ray, above, next);
            return *range_m < RAY_MAX_RANGE_M;
        }
        above = next;
    }
    return false;
}
