/* A mission: waypoints in the world frame (east-north-up), and what to do at them. */
#ifndef TANGO_PLAN_MISSION_H
#define TANGO_PLAN_MISSION_H

#include "base/fault.h"
#include "base/geo.h"

#define MISSION_MAX_WAYPOINTS 100000
#define MISSION_MAX_COORDINATE_M 1e6
#define MISSION_MIN_SPEED_MPS 0.01
#define MISSION_MAX_SPEED_MPS 100.0
#define MISSION_MAX_HOLD_S 86400.0
#define MISSION_DEFAULT_SPEED_MPS 3.0
#define MISSION_DEFAULT_HOLD_S 8.0

typedef struct {
    tango_vec3 p_world_m;
    double speed_mps; /* along the leg that ends here, in 3D: sqrt(10) is 3 forward and 1 up */
    double hold_s;    /* above 0: stop here for so long; the last adds it to final_hold_s */
    double hold_yaw_rate_radps; /* during that hold; positive to the left */
    bool above_terrain;         /* z is the height over the ground there, for whoever knows that */
} waypoint;

#define MISSION_HEADING_CHOICES "path|fixed"
typedef enum {
    MISSION_HEADING_PATH = 0, /* the nose follows the path, but for vertical legs */
    MISSION_HEADING_FIXED     /* it stays where it was */
} mission_heading;

typedef struct {
    waypoint *waypoints; /* owned */
    size_t count, capacity;
    double final_hold_s;
    double hold_yaw_rate_radps; /* during the final hold; positive to the left */
    int heading;                /* mission_heading */
    bool has_origin;
    geo_point origin; /* of the world frame: home, for a ground station's mission */
} mission;

/* No waypoints, the default hold, heading along the path. */
mission mission_empty(void);

/* Fails, naming the cause, past the limits above. */
bool mission_add(mission *m, waypoint point, fault *f);

/* Puts a waypoint before the first, to fly to the mission from where the vehicle is. */
bool mission_start_from(mission *m, tango_vec3 p_world_m, fault *f);

/* Reads a CSV of x,y,z rows, Mission Planner's WPL 110 or QGroundControl's .plan, told apart by
 * content. Fails on an item that it cannot fly; warns of those that do not move the vehicle.
 * Overwrites *m, which is empty after a failure. */
bool mission_read(const char *file, mission *m, fault *f);

/* Safe on a zeroed one. */
void mission_free(mission *m);

#endif
