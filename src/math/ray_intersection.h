/* The point nearest to a set of rays, by least squares. With P = I - b b' for a ray through c along
 * the unit vector b, it solves (sum P) x = sum P c. Keep the origin near the rays. */
#ifndef TANGO_MATH_RAY_INTERSECTION_H
#define TANGO_MATH_RAY_INTERSECTION_H

#include "math/rotation.h"

/* Start from {0}. */
typedef struct {
    mat3 normal;       /* sum P */
    tango_vec3 moment; /* sum P c */
} ray_intersection;

/* Returns P c, the point of the ray that is nearest to the origin. */
static inline tango_vec3 ray_intersection_add(ray_intersection *rays, tango_vec3 c, tango_vec3 b) {
    const double e[3] = {b.x, b.y, b.z};
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            rays->normal.m[i][j] += (i == j) - e[i] * e[j];
        }
    }
    const tango_vec3 foot = vec3_add_scaled(c, b, -vec3_dot(b, c));
    rays->moment = vec3_add(rays->moment, foot);
    return foot;
}

static inline tango_vec3 mat3_row(const mat3 *a, int i) {
    return vec3(a->m[i][0], a->m[i][1], a->m[i][2]);
}

/* By Cramer's rule. Not finite for parallel rays. */
static inline tango_vec3 ray_intersection_point(const ray_intersection *rays) {
    const tango_vec3 x = mat3_row(&rays->normal, 0);
    const tango_vec3 y = mat3_row(&rays->normal, 1);
    const tango_vec3 z = mat3_row(&rays->normal, 2);
    const tango_vec3 yz = vec3_cross(y, z);
    return vec3_scale(vec3(vec3_dot(yz, rays->moment), vec3_dot(vec3_cross(z, x), rays->moment),
                           vec3_dot(vec3_cross(x, y), rays->moment)),
                      1 / vec3_dot(x, yz));
}

/* The condition number of sum P, from the trigonometric roots of its characteristic polynomial. */
static inline double ray_intersection_condition(const ray_intersection *rays) {
    mat3 a = rays->normal;
    const double mean = (a.m[0][0] + a.m[1][1] + a.m[2][2]) / 3;
    double spread = 0;
    for (int i = 0; i < 3; i++) {
        a.m[i][i] -= mean;
        spread += vec3_dot(mat3_row(&a, i), mat3_row(&a, i)) / 6;
    }
    spread = sqrt(spread);
    if (spread == 0) {
        return mean > 0 ? 1 : INFINITY;
    }
    const double det = vec3_dot(mat3_row(&a, 0), vec3_cross(mat3_row(&a, 1), mat3_row(&a, 2)));
    const double angle = acos(clamp(det / (2 * spread * spread * spread), -1, 1)) / 3;
    const double smallest = mean + 2 * spread * cos(angle + 2 * PI / 3);
    return smallest > 0 ? (mean + 2 * spread * cos(angle)) / smallest : INFINITY;
}

#endif
