#include <stdio.h>
#include <string.h>

#include "cli/command.h"
#include "command_list.h"

#define DECLARE(name) extern const command name##_command;
#define LIST(name) &name##_command,
EACH_COMMAND(DECLARE)
static const command *const commands[] = {EACH_COMMAND(LIST) NULL};

static void print_overview(FILE *out) {
    fputs("usage: tango COMMAND [ARGUMENTS]\n\n"
          "Keeps enough parallax for visual-inertial odometry by filtering a drone's velocity.\n\n"
          "commands:\n",
          out);
    for (size_t i = 0; commands[i]; i++) {
        fprintf(out, "  %-10s %s\n", commands[i]->name, commands[i]->summary);
    }
    fputs("\n`tango COMMAND --help` lists a command's flags; `tango --version` gives the version.\n"
          "\nexample:\n  tango sim hover --mode guard --out out/hover\n",
          out);
}

static int dispatch(int argc, char **argv) {
    if (argc < 2) {
        print_overview(stderr);
        return EXIT_USAGE;
    }
    const char *name = argv[1];
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        print_overview(stdout);
        return EXIT_DONE;
    }
    if (strcmp(name, "--version") == 0) {
        puts("tango " TANGO_VERSION);
        return EXIT_DONE;
    }
    for (size_t i = 0; commands[i]; i++) {
        if (strcmp(name, commands[i]->name) == 0) {
            return commands[i]->run(argc - 1, argv + 1);
        }
    }
    fprintf(stderr, "tango: unknown command '%s'; `tango --help` lists them\n", name);
    return EXIT_USAGE;
}

int main(int argc, char **argv) {
    const int status = dispatch(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fputs("tango: cannot write the result to standard output\n", stderr);
        return status == EXIT_DONE ? EXIT_FAILED : status;
    }
    return status;
}
