/* A command's --help. */
#ifndef TANGO_CLI_HELP_H
#define TANGO_CLI_HELP_H

#include "cli/usage.h"

void help_print(const arguments *args);

#endif
