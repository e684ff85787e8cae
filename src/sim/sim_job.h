/* What sets one run of a scenario apart from another. */
#ifndef TANGO_SIM_SIM_JOB_H
#define TANGO_SIM_SIM_JOB_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint64_t seed;
    const char *folder; /* optional; gets the trajectories, log and summary: all of them or none */
    bool report;        /* and report.html */
    bool frame_stream;  /* and stream.jsonl: the estimator's frames, for `tango fly` */
    bool record;        /* and recording/: the sensors, for `tango vio` */
    bool progress;      /* shown on standard error, if that is a terminal */
    const char *link;   /* optional: an ArduCopter SITL flies in place of the model */
    const char *law;    /* optional: as for law_program_start. The mode must be nominal. */
    double law_timeout_s;
} sim_job;

/* Stands for the mode in the results of a run with a law. */
#define LAW_MODE_NAME "law"

#endif
