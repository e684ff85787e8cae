/* The scalar keys of a scenario, for files and flags alike. */
#ifndef TANGO_SIM_SCENARIO_SCENARIO_KEYS_H
#define TANGO_SIM_SCENARIO_SCENARIO_KEYS_H

#include "sim/scenario/scenario.h"

typedef enum { KEY_REAL, KEY_INTEGER, KEY_CHOICE, KEY_SWITCH, KEY_FILE } scenario_key_kind;

typedef struct {
    const char *name; /* "section.key", or "key" at the top */
    scenario_key_kind kind;
    size_t offset; /* in scenario */
    double min, max;
    const char *choices;
} scenario_key;

/* Null past the end. A file's keys are applied in this order. */
const scenario_key *scenario_key_at(size_t index);

/* The reference set-up, without a path. */
void scenario_set_defaults(scenario *s);

/* Names it after a file, without folder and extension. */
void scenario_name_after(scenario *s, const char *file);

/* Drops the path, of whichever kind. */
void scenario_clear_path(scenario *s);

#endif
