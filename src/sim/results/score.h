/* Gathers the figures of a flight as it goes. */
#ifndef TANGO_SIM_SCORE_H
#define TANGO_SIM_SCORE_H

#include "formats/run_log/run_log.h"
#include "formats/trajectory.h"
#include "onboard/perception.h"
#include "sim/onboard/companion.h"
#include "sim/results/summary.h"
#include "sim/vehicle/navigator.h"

/* Fewer cannot be aligned. */
enum { MIN_SCORED_FRAMES = 3 };

/* One camera frame, with all that is known of it. */
typedef struct {
    grey_image image; /* no data from ideal tracks */
    perceived seen;
    vehicle_state truth;
    double true_metric;
    mission_tie tie; /* results are given in the true world's axes */
    sortie_phase phase;
    const control_outcome *step; /* the latest */
    const navigator *own;        /* null unless the autopilot flies on its own estimate */
} flown_frame;

typedef struct {
    const route *plan; /* null for a recorded flight */
    trajectory truth, estimate;
    sim_summary summary;
    size_t frames_guided, frames_kept;
    double estimator_s;
    double t_command_s;
    tango_vec3 v_command_mps;
} score;

score score_start(const route *plan);
void score_free(score *s);

void score_command(score *s, const control_outcome *step);

/* Also makes the frame's row of the log. */
bool score_frame(score *s, const flown_frame *frame, run_row *row, fault *f);

/* Fills all but what the referee does. */
bool score_finish(const score *s, sim_summary *summary, fault *f);

#endif
