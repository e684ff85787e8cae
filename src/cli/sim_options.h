/* The flags that change a scenario, shared by `sim` and `compare`. */
#ifndef TANGO_CLI_SIM_OPTIONS_H
#define TANGO_CLI_SIM_OPTIONS_H

#include <stdio.h>

#include "cli/command.h"
#include "formats/run_log/run_columns.h"
#include "sim/scenario/scenario.h"
#include "sim/sim_job.h"

enum { SIM_OPTION_COUNT = 20 };

/* After the filter's modes comes the law of --law. */
enum { SIM_MODE_LAW = TANGO_MODE_GUARD + 1, SIM_MODE_COUNT };

typedef struct {
    const char *texts[SIM_OPTION_COUNT];
    const char *law;
    double law_timeout_s;
    char keys[8 * SCENARIO_MAX_PATH]; /* of every --set */
    tango_settings from_ground;       /* the filter's defaults there, for the help */
} sim_options;

/* Empties `chosen` and fills the rows, which point into it. */
void sim_options_table(sim_options *chosen, option rows[SIM_OPTION_COUNT]);

/* As arguments_parse, but --set may be given more than once. */
bool sim_options_parse(sim_options *chosen, arguments *args, int argc, char **argv);

/* After that: loads a scenario, or draws a sortie from the seed, then applies these
 * flags and the filter's. Returns EXIT_DONE, or prints the message and returns the command's exit
 * status. */
int sim_options_load(const sim_options *chosen, const arguments *args, const char *name_or_path,
                     int seed, scenario *s);

/* Makes a run fly in a tango_mode, or SIM_MODE_LAW. */
void sim_options_set_mode(const sim_options *chosen, int mode, scenario *s, sim_job *job);
run_word sim_mode_word(int mode);

/* The flags that repeat a run in that mode, each after a space, as a shell would read them. */
void sim_options_print(FILE *out, const sim_options *chosen, const arguments *args, int mode);

#endif
