/* Distance to a chain of straight legs, in about logarithmic time. */
#ifndef TANGO_PLAN_POLYLINE_H
#define TANGO_PLAN_POLYLINE_H

#include "plan/mission.h"

typedef struct {
    tango_vec3 low, high;
} polyline_box;

/* A complete binary tree in an array: box i holds boxes 2i and 2i + 1, and leg j is box
 * leaf_count + j. Spare legs have no length and lie at the last corner. */
typedef struct {
    tango_vec3 *corners; /* leaf_count + 1 */
    polyline_box *boxes;
    size_t leaf_count;
} polyline;

/* Of one waypoint or more. Destroy it even after a failure. */
bool polyline_create(polyline *line, const waypoint *points, size_t count, fault *f);
void polyline_destroy(polyline *line);

double polyline_distance_m(const polyline *line, tango_vec3 p);

#endif
