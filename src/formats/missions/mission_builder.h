/* Collects a file's waypoints, and remembers those below the ground by their place in the file. */
#ifndef TANGO_FORMATS_MISSIONS_MISSION_BUILDER_H
#define TANGO_FORMATS_MISSIONS_MISSION_BUILDER_H

#include "plan/mission.h"

typedef struct {
    mission *mission;
    const char *file;
    size_t low_count;
    fault first_low;
} mission_builder;

/* `number` is the row's or the item's, and `line` 0 if unknown. The fault does not say where. */
bool builder_add(mission_builder *b, waypoint point, double number, size_t line, fault *f);

/* Warns of waypoints below z = 0. They are no error, since the ground may fall away from home. */
void builder_warn(const mission_builder *b);

#endif
