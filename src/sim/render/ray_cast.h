/* Where a ray meets the ground. */
#ifndef TANGO_SIM_RENDER_RAY_CAST_H
#define TANGO_SIM_RENDER_RAY_CAST_H

#include "sim/render/renderer_config.h"

/* Beyond it everything is haze. */
#define RAY_MAX_RANGE_M 4000.0

double ground_clearance_m(const ground_shape *ground, tango_vec3 p_world_m);

/* The range along a unit ray from a point `clearance_m` above the ground. False if it meets
 * nothing, or starts underground. A ridge steeper than 45 degrees, or thinner than a twentieth of
 * its range, may be missed. */
bool ray_cast(const ground_shape *ground, tango_vec3 from_m, double clearance_m, tango_vec3 ray,
              double *range_m);

#endif
