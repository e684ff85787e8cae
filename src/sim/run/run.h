/* One simulated flight, from a scenario and a seed to a folder of results. */
#ifndef TANGO_SIM_RUN_RUN_H
#define TANGO_SIM_RUN_RUN_H

#include "sim/results/summary.h"
#include "sim/scenario/scenario.h"
#include "sim/sim_job.h"

/* Flies a completed scenario in the mode of s->filter. It touches no global state and prints only
 * warnings and progress. A run that gets past the lead-in is a result, however it ends. If an
 * outside simulator or a law fails, so does the run, but its files are kept. */
bool sim_run(const scenario *s, const sim_job *job, sim_summary *summary, fault *f);

#endif
