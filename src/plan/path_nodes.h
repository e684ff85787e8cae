/* The inside of a path, for the planner alone: the spline as a chain of short straight edges. */
#ifndef TANGO_PLAN_PATH_NODES_H
#define TANGO_PLAN_PATH_NODES_H

#include "plan/polyline.h"

/* Edge i runs from node i - 1 to node i, and has a length. */
typedef struct {
    tango_vec3 p_world_m;
    tango_vec3 tangent_world; /* of the edge that ends here */
    double along_m;
    double cruise_mps; /* the mission's speed on the edge that ends here */
    double speed_mps;  /* the most from which every later corner and stop can be made */
} path_node;

typedef struct {
    size_t node;
    double hold_s;
    double yaw_rate_radps;
} path_stop;

struct path {
    path_node *nodes;
    size_t node_count, node_capacity;
    path_stop *stops; /* the last is the end of the path */
    size_t stop_count;
    polyline legs;
    int heading; /* mission_heading */
};

/* The edge that holds a point of the path; at a node, the one that begins there. 0 if the path
 * has no length. */
size_t path_edge_at(const struct path *p, double along_m);

/* Lays the nodes and stops through waypoints of which no two neighbours coincide. */
bool spline_lay(struct path *p, const waypoint *points, size_t count, fault *f);

#endif
