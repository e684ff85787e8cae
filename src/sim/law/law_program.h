/* A law that is a program of its own, and speaks `tango step`'s lines on its standard input and
 * output. Its standard error is ours. */
#ifndef TANGO_SIM_LAW_LAW_PROGRAM_H
#define TANGO_SIM_LAW_LAW_PROGRAM_H

#include "base/fault.h"
#include "tango/types.h"

/* In place of a command: the law is whoever reads our standard output and writes our input. It may
 * take as long as it likes. */
#define LAW_ON_STDIO "-"

typedef struct law_program law_program;

/* Runs the command in a shell. It has timeout_s of the wall clock for each answer. Null on failure.
 */
law_program *law_program_start(const char *command, double timeout_s, fault *f);

/* Sends one line, with its newline, and reads the velocity of the answer. */
bool law_program_ask(law_program *p, const char *line, tango_vec3 *v_body_mps, fault *f);

/* Closes its input, gives it a moment to finish, and then kills it with all that it started. Takes
 * null. */
void law_program_stop(law_program *p);

#endif
