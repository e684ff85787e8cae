/* The scalar keys of a scenario, for files and flags alike. */
#ifndef TANGO_SIM_SCENARIO_SCENARIO_KEYS_H
#define TANGO_SIM_SCENARIO_SCENARIO_KEYS_H

#include "sim/scenario/scenario.h"

typedef enum {
    KEY_REAL,
    KEY_INTEGER,
    KEY_CHOICE,
    KEY_SWITCH,
    KEY_FILE,
    KEY_TEXT
} scenario_key_kind;

typedef struct {
    char name[48]; /* "section.key", or "key" at the top */
    scenario_key_kind kind;
    size_t offset; /* in scenario */
    double min, max;
    const char *choices;
} scenario_key;

/* False past the end. A file's keys are applied in this order. */
bool scenario_key_at(size_t index, scenario_key *key);

/* What follows "section." in a key, or null if it is of another section. */
const char *scenario_key_within(const char *key, const char *section);

/* The reference set-up, without a path. */
void scenario_set_defaults(scenario *s);

/* These two set every key in which any rig differs from the reference, whether or not it was given.
 * A roughness of 0 is the clean rig, and 1 the rough one. `kind` is RIG_... */
void scenario_set_roughness(scenario *s, double roughness);
void scenario_set_rig(scenario *s, int kind);

/* Whether scenario_set has set this scalar key. */
bool scenario_key_given(const scenario *s, const char *name);

/* Names it after a file, without folder and extension. */
void scenario_name_after(scenario *s, const char *file);

/* Drops the path, of whichever kind. */
void scenario_clear_path(scenario *s);

#endif
