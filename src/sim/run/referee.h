/* Watches the true flight, and says when to land and how the flight has ended. */
#ifndef TANGO_SIM_RUN_REFEREE_H
#define TANGO_SIM_RUN_REFEREE_H

#include "sim/onboard/companion.h"
#include "sim/results/summary.h"
#include "sim/run/airfield.h"

typedef struct {
    bool ended;
    sim_ending ending;

    /* The rest is private. */
    const scenario *setup;
    const airfield *field;
    double landing_error_m;
    double estimate_error_m, touchdown_estimate_error_m;
    double distance_without_gps_m, min_wall_distance_m;
    bool in_failsafe;
    stop_figures stops;
    double stopped_at_s; /* NaN unless a stop is in force */
} referee;

/* Both must outlive it. */
referee referee_make(const scenario *s, const airfield *field);

/* The first ending stands. */
void referee_end(referee *r, sim_ending ending);

/* Both poses are in the true world's axes. */
void referee_check_estimate(referee *r, const tango_pose *estimate, const tango_pose *truth);

/* Call it at every control step. */
void referee_note_step(referee *r, const control_outcome *step);

/* Whether an operator would now switch the autopilot to land, going by eye and by the height
 * that it shows. */
bool referee_calls_landing(const referee *r, const vehicle_state *truth,
                           const control_outcome *step, const witness_reading *shown);

/* Call it at every tick, with the figures so far. */
void referee_check(referee *r, const vehicle_state *truth, sortie_phase phase,
                   const control_outcome *step, const sim_summary *so_far);

/* Fills the ending, the landing and the stops. */
void referee_report(const referee *r, sim_summary *summary);

#endif
