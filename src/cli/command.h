/* What a subcommand of `tango` is, and how it reads its arguments. */
#ifndef TANGO_CLI_COMMAND_H
#define TANGO_CLI_COMMAND_H

#include "base/fault.h"
#include "tango/settings.h"

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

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

    /* Set by arguments_parse. */
    char **operands;
    size_t operand_count;
    uint64_t settings_given; /* bit i: row i of the settings table came from a flag or --config */
    int exit_status;
} arguments;

/* False when the command should return args->exit_status: after --help, or a message. */
bool arguments_parse(arguments *args, int argc, char **argv);

/* Whether the user chose the filter setting with this key. */
bool arguments_gave(const arguments *args, const char *key);

/* Warns of a min_metric that the user chose and these settings do not use. */
void arguments_warn_if_idle(const arguments *args, const tango_settings *settings);

/* Copies the filter settings that the user chose over those from elsewhere, such as a scenario. */
void arguments_override(const arguments *args, tango_settings *settings);

/* These print "tango NAME: ..." on standard error and return the exit status. */
int command_failed(const command *self, const fault *f);
PRINTF_LIKE(2) int command_misused(const command *self, const char *format, ...);

#endif
