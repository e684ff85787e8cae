/* Which legs of a mission will lack parallax, flown as planned before a flat scene. */
#ifndef TANGO_ANALYSIS_TUNE_LEGS_H
#define TANGO_ANALYSIS_TUNE_LEGS_H

#include "analysis/tune/spacing.h"
#include "plan/mission.h"

typedef struct {
    double length_m;
    double distance_m;       /* to the scene, from its higher end */
    double needed_speed_mps; /* there, along the leg */
    double lacking_from_m;   /* the part that lacks parallax; the two are equal if none does */
    double lacking_to_m;
    spacing_outlook spacing; /* at its higher end */
} leg_outlook;

/* Of the leg that ends at waypoint `end`, which is at least 1, against settings->min_metric. */
leg_outlook leg_assess(const mission *m, size_t end, const scene_view *view,
                       const tango_settings *settings);

/* For how long the mission stops at a waypoint. */
double leg_hold_s(const mission *m, size_t at);

#endif
