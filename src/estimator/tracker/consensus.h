/* Finds the matches between two images that no rigid scene explains.
 *
 * Over flat ground, in pure rotation and at rest, a whole family of epipolar geometries fits, and
 * RANSAC picks the one that takes in the most outliers. So a homography, which is exact in those
 * cases, comes first. A match off it is kept only if enough others off it share one epipolar
 * geometry, which is what real depth looks like. */
#ifndef TANGO_ESTIMATOR_TRACKER_CONSENSUS_H
#define TANGO_ESTIMATOR_TRACKER_CONSENSUS_H

#include "tango/types.h"

typedef struct {
    tango_vec3 before, after; /* unit rays */
    bool kept;                /* the result */
} ray_match;

/* Fewer matches than this cannot outvote a wrong one, and are all kept. */
enum { CONSENSUS_MIN_MATCHES = 12 };

/* The same matches give the same result. */
void consensus_mark(ray_match *matches, size_t count, double tolerance_rad);

#endif
