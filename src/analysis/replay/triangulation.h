/* A landmark from all the rays of its track, in constant time and memory a ray. */
#ifndef TANGO_ANALYSIS_REPLAY_TRIANGULATION_H
#define TANGO_ANALYSIS_REPLAY_TRIANGULATION_H

#include "math/ray_intersection.h"

/* Sums over unit bearings b from centres c, with P = I - b b'. Start from {0}. */
typedef struct {
    double count;
    tango_vec3 origin_m; /* the first centre, from which the others are measured */
    ray_intersection lines;
    tango_vec3 b, c;
    double cpc;
} ray_sums;

void rays_add(ray_sums *rays, tango_vec3 centre_world_m, tango_vec3 bearing_world);

/* The landmark and its standard deviation. False unless the bearings turn with the camera's
 * motion by far more than their scatter explains. */
bool rays_intersect(const ray_sums *rays, tango_vec3 *p_world_m, double *sigma_m);

typedef enum { RAYS_TOO_ALIKE, RAYS_MEET, RAYS_MISS } rays_verdict;

/* Bearings that spread over degrees must meet ahead of the camera, or the poses are not theirs. */
rays_verdict rays_judge(const ray_sums *rays);

/* For rays that do not intersect: any nearer, and the bearings would have spread more. */
double rays_least_range_m(const ray_sums *rays);

#endif
