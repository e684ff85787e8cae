/* `tango compare denied` and `random`: many drawn sorties, and how they ended. */
#ifndef TANGO_CLI_COMPARE_SORTIES_H
#define TANGO_CLI_COMPARE_SORTIES_H

#include "cli/sim_options.h"

typedef struct {
    const char *name; /* of a drawn sortie */
    const sim_options *chosen;
    const arguments *args;
    const int *modes;
    size_t mode_count;
    int first_seed, count;
    int jobs;
    const char *out; /* null: no files are kept */
    bool as_json;
} sortie_campaign;

/* Flies every seed in every mode, prints the results, and returns the exit status. */
int compare_sorties(const sortie_campaign *c);

#endif
