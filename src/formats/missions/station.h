/* Missions from ground stations: lists of MAVLink mission items, whatever file they came in. */
#ifndef TANGO_FORMATS_MISSIONS_STATION_H
#define TANGO_FORMATS_MISSIONS_STATION_H

#include "formats/missions/mission_builder.h"

enum { STATION_PARAM_COUNT = 7, STATION_LATITUDE = 4, STATION_LONGITUDE, STATION_ALTITUDE };
enum { STATION_MAX_ITEMS = 2 * MISSION_MAX_WAYPOINTS };

typedef struct {
    double number;  /* as the station shows it */
    double jump_id; /* by which DO_JUMP names it */
    size_t line;    /* 0 if unknown */
    double command, frame;
    double params[STATION_PARAM_COUNT]; /* NaN if left out */
    size_t visits;                      /* start from 0 */
} station_item;

/* Start from {0}, and free `items`. */
typedef struct {
    geo_point home;  /* becomes the origin of the world frame */
    bool lacks_home; /* it is then the first item's place, at an unknown altitude */
    double speed_mps;
    station_item *items;
    size_t count, capacity;
} station_list;

bool station_append(station_list *list, const station_item *item, fault *f);

/* For a list whose first item may be home. If it is, it leaves the list. */
bool station_find_home(station_list *list, const char *file, fault *f);

/* Runs the items as an autopilot would, and warns of those that were passed over. */
bool station_build(station_list *list, mission_builder *builder, fault *f);

#endif
