/* Missions from ground stations: lists of MAVLink mission items, whatever file they came in. */
#ifndef TANGO_FORMATS_MISSIONS_STATION_H
#define TANGO_FORMATS_MISSIONS_STATION_H

#include "formats/text/lines.h"
#include "plan/mission.h"

enum { STATION_PARAM_COUNT = 7, STATION_COMMAND_KINDS = 64 };

typedef struct {
    double number; /* as the station shows it */
    size_t line;   /* 0 if unknown */
    double command, frame;
    double params[STATION_PARAM_COUNT]; /* the last three are the place; NaN if left out */
} station_item;

/* The fields are private. */
typedef struct {
    mission *mission;
    const char *file;
    double speed_mps;
    double sea_level_m; /* what an altitude above sea level is measured from, in the world */
    const char *ended_by;
    size_t passed_over[STATION_COMMAND_KINDS];
} station_builder;

/* Home becomes the origin of the world frame. */
bool station_begin(station_builder *b, mission *m, const char *file, geo_point home,
                   double speed_mps, fault *f);
bool station_add(station_builder *b, const station_item *item, fault *f);

/* Warns of the items that were passed over. */
void station_end(const station_builder *b);

/* The readers. Each closes `lines`; the WPL reader starts after the line that names the format. */
bool station_read_wpl(line_reader *lines, const char *file, mission *m, fault *f);
bool station_read_plan(line_reader *lines, const char *file, mission *m, fault *f);

#endif
