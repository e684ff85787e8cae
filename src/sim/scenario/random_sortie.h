/* A sortie drawn from a seed. */
#ifndef TANGO_SIM_SCENARIO_RANDOM_SORTIE_H
#define TANGO_SIM_SCENARIO_RANDOM_SORTIE_H

#include "sim/scenario/scenario.h"

#define RANDOM_SORTIE_NAME "random"

/* In place of scenario_load. The sortie ends where it began. */
void random_sortie_draw(uint64_t seed, scenario *s);

#endif
