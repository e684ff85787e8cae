/* One simulated flight, from a scenario and a seed to a folder of results. */
#ifndef TANGO_SIM_RUN_H
#define TANGO_SIM_RUN_H

#include "sim/scenario/scenario.h"
#include "sim/summary.h"

typedef struct {
    uint64_t seed;
    const char *folder; /* gets the trajectories, the log and the summary: all of them or none */
    bool report;        /* and report.html */
    bool frame_stream;  /* and stream.jsonl: the estimator's frames, for `tango fly` */
    const char *link;   /* optional: an ArduCopter SITL flies in place of the model */
} sim_job;

/* Flies a completed scenario in the mode of s->filter. It touches no global state and prints only
 * warnings. A run that gets past the lead-in is a result, however it ends. */
bool sim_run(const scenario *s, const sim_job *job, sim_summary *summary, fault *f);

#endif
