#include "analysis/replay/triangulation.h"

#define MAX_RELATIVE_SIGMA 0.15
#define TELLING_SPREAD_RAD 0.02
#define MAX_UNEXPLAINED 0.1   /* of the squared baseline: the rays turn 18 degrees off the motion */
#define MIN_SPREAD_RAD2 1e-12 /* below this, rounding decides the intersection */

void rays_add(ray_sums *rays, tango_vec3 centre_world_m, tango_vec3 bearing_world) {
    if (rays->count++ == 0) {
        rays->origin_m = centre_world_m;
    }
    const tango_vec3 c = vec3_sub(centre_world_m, rays->origin_m);
    const tango_vec3 pc = ray_intersection_add(&rays->lines, c, bearing_world);
    rays->b = vec3_add(rays->b, bearing_world);
    rays->c = vec3_add(rays->c, c);
    rays->cpc += vec3_dot(c, pc);
}

/* Of the bearings about their mean, summed. */
static double spread_rad2(const ray_sums *rays) {
    return rays->count - vec3_dot(rays->b, rays->b) / rays->count;
}

/* The squared distances from the centres' mean to the rays, summed: what is left unexplained by
 * a landmark at the camera itself. */
static double baseline_m2(const ray_sums *rays) {
    const tango_vec3 mean = vec3_scale(rays->c, 1 / rays->count);
    return rays->cpc - 2 * vec3_dot(mean, rays->lines.moment) +
           vec3_dot(mean, mat3_apply(rays->lines.normal, mean));
}

bool rays_intersect(const ray_sums *rays, tango_vec3 *p_world_m, double *sigma_m) {
    if (rays->count < 3 || spread_rad2(rays) < MIN_SPREAD_RAD2 * rays->count) {
        return false;
    }
    const tango_vec3 nearest = ray_intersection_point(&rays->lines);
    const double total_m2 = baseline_m2(rays);
    const double residual_m2 = fmax(rays->cpc - vec3_dot(nearest, rays->lines.moment), 0);
    const double explained_m2 = total_m2 - residual_m2;
    const double relative_sigma = sqrt(residual_m2 / (explained_m2 * (2 * rays->count - 3)));
    const tango_vec3 mean = vec3_scale(rays->c, 1 / rays->count);
    /* Noise draws the midpoint toward the camera, by the share of the baseline that it explains. */
    const tango_vec3 ray_m = vec3_scale(vec3_sub(nearest, mean), total_m2 / explained_m2);
    if (!(explained_m2 > 0 && relative_sigma < MAX_RELATIVE_SIGMA &&
          vec3_dot(ray_m, rays->b) > 0)) {
        return false;
    }
    *p_world_m = vec3_add(rays->origin_m, vec3_add(mean, ray_m));
    *sigma_m = relative_sigma * vec3_norm(ray_m);
    return true;
}

rays_verdict rays_judge(const ray_sums *rays) {
    if (rays->count < 3 || spread_rad2(rays) < square(TELLING_SPREAD_RAD) * rays->count) {
        return RAYS_TOO_ALIKE;
    }
    const tango_vec3 nearest = ray_intersection_point(&rays->lines);
    const double residual_m2 = rays->cpc - vec3_dot(nearest, rays->lines.moment);
    const tango_vec3 ray_m = vec3_add_scaled(nearest, rays->c, -1 / rays->count);
    const bool meet =
        residual_m2 < MAX_UNEXPLAINED * baseline_m2(rays) && vec3_dot(ray_m, rays->b) > 0;
    return meet ? RAYS_MEET : RAYS_MISS;
}

double rays_least_range_m(const ray_sums *rays) {
    return sqrt(fmax(baseline_m2(rays), 0) / fmax(spread_rad2(rays), MIN_SPREAD_RAD2));
}
