/* What a subcommand of `tango` takes, as its parser and its help both read it. */
#ifndef TANGO_CLI_USAGE_H
#define TANGO_CLI_USAGE_H

#include "tango/settings.h"

typedef struct {
    const char *name;
    const char *arguments; /* for the usage line: "DIR --out OUT" */
    const char *summary;   /* one line */
    const char *details;   /* optional paragraphs, each line ended */
    const char *example;
    int (*run)(int argc, char **argv); /* argv[0] is the name; returns the exit status */
} command;

/* Exactly one target is set. Its value on entry is the default that the help shows; NaN, null or
 * a value outside the range shows none. */
typedef struct {
    const char *name;  /* without the dashes */
    const char *value; /* the help's word for the value: "FILE" */
    const char *help;
    bool required;
    bool *flag; /* takes no value */
    const char **text;
    double *real;
    int *integer;
    int *choice; /* index into `choices`, "a|b|c" */
    const char *choices;
    double min, max; /* of real and integer, inclusive */
} option;

typedef struct {
    const command *command;
    const option *options;
    size_t option_count;
    size_t min_operands, max_operands;
    /* If set, the filter flags and --config are taken too, over the defaults that it holds. */
    tango_settings *settings;
    /* Optional, for the help: other defaults, and when they apply. */
    const tango_settings *other_defaults;
    const char *other_case;

    /* Set by arguments_parse. */
    char **operands;
    size_t operand_count;
    uint64_t settings_given; /* bit i: row i of the settings table came from a flag or --config */
    int exit_status;
} arguments;

#endif
