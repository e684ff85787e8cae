/* What the range sensors have hit lately, as points in the estimator's world. */
#ifndef TANGO_FLIGHT_SUPERVISOR_OBSTACLE_MAP_H
#define TANGO_FLIGHT_SUPERVISOR_OBSTACLE_MAP_H

#include "tango/types.h"

enum { RANGE_SECTORS = 72, OBSTACLE_MAP_SIZE = RANGE_SECTORS + 2 };

typedef enum {
    RANGE_BODY = 0, /* forward-left-up, full attitude */
    RANGE_LEVEL,    /* the same, turned by the heading alone */
    RANGE_LOCAL     /* the autopilot's east-north-up */
} range_axes;

/* One message of a range sensor: where its beams hit, from the vehicle. */
typedef struct {
    range_axes axes;
    tango_vec3 hits_m[RANGE_SECTORS];
    size_t count;
} range_scan;

/* One hit for each 5 degrees round the vehicle, one above and one below. Start from {0}. */
typedef struct {
    struct {
        bool is_set;
        double at_s;
        tango_vec3 p_world_m;
    } cells[OBSTACLE_MAP_SIZE];
} obstacle_map;

/* `local_yaw_rad` is the autopilot's heading. While it is NaN, a scan in its axes is ignored. */
void obstacle_map_add(obstacle_map *map, const range_scan *scan, const tango_pose *pose,
                      double local_yaw_rad, double now_s);

/* The hits that have not expired. Returns their number. */
size_t obstacle_map_list(const obstacle_map *map, double now_s,
                         tango_vec3 points_world_m[OBSTACLE_MAP_SIZE]);

#endif
