/* Sorties that are drawn from a seed. */
#ifndef TANGO_SIM_SCENARIO_DRAWN_SORTIE_H
#define TANGO_SIM_SCENARIO_DRAWN_SORTIE_H

#include "sim/scenario/scenario.h"

#define RANDOM_SORTIE_NAME "random"
#define DENIED_SORTIE_NAME "denied"

/* It stays within 200 m, and ends where it began. */
void random_sortie_draw(uint64_t seed, scenario *s);

/* The field rig, with an autopilot that flies on its own estimate and has no GPS or loses it. */
void denied_sortie_draw(uint64_t seed, scenario *s);

/* Whether it is one of these names. A file of that name comes first. */
bool scenario_is_drawn(const char *name_or_path);

/* Draws such a sortie, or else is scenario_load. */
bool scenario_open(const char *name_or_path, uint64_t seed, scenario *s, fault *f);

#endif
