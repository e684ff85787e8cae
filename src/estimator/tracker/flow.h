/* Pyramidal Lucas-Kanade, in which each window may change its gain and brightness. It stops at half
 * the resolution of a track's patch, which is near enough for patch.h to finish from. */
#ifndef TANGO_ESTIMATOR_TRACKER_FLOW_H
#define TANGO_ESTIMATOR_TRACKER_FLOW_H

#include "estimator/tracker/pyramid.h"

/* Finds the point `from`, which lies inside the earlier image, in the later one. `to` comes in as a
 * guess. Both are in pixels of the full image. The search goes from the coarsest level given to the
 * finest. False if the point is lost. */
bool flow_follow(const pixel_kernels *kernels, const pyramid *before, const pyramid *after,
                 int coarsest_level, int finest_level, pixel from, pixel *to);

#endif
