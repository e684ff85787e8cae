/* A cylinder round the autopilot's local origin, watched with the autopilot's own position. */
#ifndef TANGO_FLIGHT_SUPERVISOR_FENCE_H
#define TANGO_FLIGHT_SUPERVISOR_FENCE_H

#include "tango/types.h"

/* The autopilot's estimate, east-north-up from its local origin. */
typedef struct {
    tango_vec3 p_local_m;
    tango_vec3 v_local_mps; /* zero if unknown */
    double yaw_rad;         /* from east, to the left; NaN if unknown */
} vehicle_fix;

/* Infinite for none. */
typedef struct {
    double radius_m, floor_m, ceiling_m;
} fence;

typedef enum { FENCE_INSIDE = 0, FENCE_RADIUS = 1, FENCE_FLOOR = 2, FENCE_CEILING = 4 } fence_side;

/* Where a vehicle comes to rest if it is told to stop now. */
tango_vec3 fence_stopping_point(const vehicle_fix *fix, double lag_s, double accel_mps2,
                                double accel_z_mps2);

/* The sides that a point is beyond, as a sum of fence_side. */
unsigned fence_crossed(const fence *limits, tango_vec3 p_local_m);

/* A velocity in level axes, without the parts that lead further out through `sides`. */
tango_vec3 fence_turn_back(unsigned sides, const vehicle_fix *fix, tango_vec3 v_level_mps);

#endif
