/* Gathers the figures of a flight as it goes. */
#ifndef TANGO_SIM_SCORE_H
#define TANGO_SIM_SCORE_H

#include "formats/run_log/run_log.h"
#include "formats/trajectory.h"
#include "sim/onboard/companion.h"
#include "sim/results/summary.h"

typedef struct {
    const route *plan; /* null for a recorded flight */
    trajectory truth, estimate;
    sim_summary summary;
    size_t frames_kept;
    double estimator_s;
    double t_command_s;
    tango_vec3 v_command_mps;
} score;

score score_start(const route *plan);
void score_free(score *s);

void score_command(score *s, const control_outcome *step);

/* Also makes the frame's row of the log, from it and the latest control step. */
bool score_frame(score *s, const observation *seen, const control_outcome *step, run_row *row,
                 fault *f);

/* Fills all but the ending. */
bool score_finish(const score *s, sim_summary *summary, fault *f);

#endif
