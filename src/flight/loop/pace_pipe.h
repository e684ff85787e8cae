/* The advised interval between keyframes, for the estimator: lines such as {"pace":0.125}. */
#ifndef TANGO_FLIGHT_LOOP_PACE_PIPE_H
#define TANGO_FLIGHT_LOOP_PACE_PIPE_H

#include "flight/loop/spool.h"

typedef struct {
    int descriptor;
    spool *out; /* null: the advice goes nowhere */
    double interval_s, written_s;
} pace_pipe;

/* A file, a named pipe that need have no reader yet, or "-" for standard output. A name that
 * is free becomes a pipe if it ends in ".fifo", and otherwise a file. */
bool pace_pipe_open(pace_pipe *pipe, const char *path, fault *f);
void pace_pipe_close(pace_pipe *pipe); /* safe on a zeroed one */

/* Writes when the advice changes, and once a second. Never waits. */
void pace_pipe_put(pace_pipe *pipe, double interval_s, double now_s);

#endif
