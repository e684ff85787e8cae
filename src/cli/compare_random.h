/* `tango compare --random`: many drawn sorties, and how they ended. */
#ifndef TANGO_CLI_COMPARE_RANDOM_H
#define TANGO_CLI_COMPARE_RANDOM_H

#include "cli/sim_options.h"

typedef struct {
    const sim_options *chosen;
    const arguments *args;
    const int *modes;
    size_t mode_count;
    int first_seed, count;
    int jobs;
    const char *out; /* null: no files are kept */
    bool as_json;
} random_campaign;

/* Flies every seed in every mode, prints the results, and returns the exit status. */
int compare_random(const random_campaign *c);

#endif
