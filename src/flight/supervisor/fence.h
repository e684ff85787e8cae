/* A cylinder round the autopilot's local origin, watched with the autopilot's own position. */
#ifndef TANGO_FLIGHT_SUPERVISOR_FENCE_H
#define TANGO_FLIGHT_SUPERVISOR_FENCE_H

#include "core/limits/command_limits.h"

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

/* How a vehicle stands to the fence. Start from fence_far_away(). */
typedef struct {
    unsigned sides;           /* that it is beyond, or cannot stop short of; a sum of fence_side */
    tango_vec3 outward_level; /* from its nose; NaN without a heading */
    double out_mps, down_mps, up_mps; /* commands that would stop it well short of each side */
} fence_approach;

fence_approach fence_far_away(void);

/* `lag_s` is the vehicle's, plus the age of the fix. */
fence_approach fence_approach_of(const fence *limits, const vehicle_fix *fix, double lag_s,
                                 const tango_settings *filter);

/* Sets the fence's part of `vehicle`, from the rest of it. The command's axes are those in which
 * the nose points at yaw_rad. Nothing may lead further out through a side that is reached. Until
 * then the wanted command is free to reach it, which stops the flight, but nothing added to it is.
 */
void fence_limit(const fence_approach *approach, const tango_settings *filter, double yaw_rad,
                 tango_vec3 wanted_mps, supervision *vehicle);

#endif
