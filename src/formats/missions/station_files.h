/* The files of Mission Planner and QGroundControl. Each reader closes `lines`. */
#ifndef TANGO_FORMATS_MISSIONS_STATION_FILES_H
#define TANGO_FORMATS_MISSIONS_STATION_FILES_H

#include "formats/missions/station.h"
#include "formats/text/lines.h"

/* Starts after the line that names the format. */
bool station_read_wpl(line_reader *lines, station_list *list, fault *f);

bool station_read_plan(line_reader *lines, const char *file, station_list *list, fault *f);

#endif
