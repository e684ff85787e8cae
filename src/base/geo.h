/* Places on the Earth in the world frame. */
#ifndef TANGO_BASE_GEO_H
#define TANGO_BASE_GEO_H

#include "tango/types.h"

/* WGS 84. */
typedef struct {
    double latitude_deg, longitude_deg;
    double altitude_m; /* above mean sea level */
} geo_point;

bool geo_is_valid(geo_point point);

/* East and north of the origin, and the difference in altitude: level flight keeps its z, as it
 * does for an autopilot. */
tango_vec3 geo_to_world(geo_point origin, geo_point point);

/* Its inverse, by iteration, for places within some tens of kilometres. */
geo_point geo_from_world(geo_point origin, tango_vec3 p_world_m);

#endif
