/* How a subcommand of `tango` reads its arguments, and how it ends. */
#ifndef TANGO_CLI_COMMAND_H
#define TANGO_CLI_COMMAND_H

#include "base/fault.h"
#include "cli/usage.h"

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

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
