/* The figures of one simulated flight. docs/simulator.md defines them. */
#ifndef TANGO_SIM_SUMMARY_H
#define TANGO_SIM_SUMMARY_H

#include <stdint.h>
#include <stdio.h>

#include "analysis/eval/eval.h"
#include "formats/text/json.h"
#include "sim/scenario/scenario.h"
#include "sim/sim_job.h"

typedef enum {
    SIM_ARRIVED,    /* the path was flown, the hold has passed, and the vehicle is at its goal */
    SIM_TIME_LIMIT, /* it did not get to the end of the path */
    SIM_HIT_GROUND,
    SIM_ESTIMATOR_FAILED,
    SIM_STRAYED, /* the hold has passed, but the vehicle is elsewhere */
    SIM_FLEW_AWAY,
    SIM_STOPPED,      /* by the supervisor */
    SIM_NOT_STARTED,  /* the estimator, on the ground or in the rise */
    SIM_WORLD_FAILED, /* an outside simulator did */
    SIM_FAILSAFE,     /* the autopilot lost its position, and landed */
    SIM_HIT_WALL,
    SIM_LAW_FAILED,
    SIM_ENDING_COUNT
} sim_ending;

/* A stop that ended again, as after a short gap in the frames, counts too. */
typedef struct {
    unsigned count, by_reason[REASON_COUNT];
    flight_reason last_reason;
    /* Of the first stop; NaN without one. */
    double first_s;
    double estimate_error_m; /* true, at that time */
    double after_fault_s;    /* since the injected fault began */

    double flown_after_fault_m; /* to the end of the run */
    double max_mismatch;        /* between estimate and witness; 1 is a stop */
} stop_figures;

/* The lead-in is in none of these. What needs a path is NaN for a recorded flight. */
typedef struct {
    eval_result errors;

    double path_length_m;
    double max_path_error_m; /* true distance from the path, hold included */
    double max_below_path_m;
    double final_error_m;          /* true distance from the goal */
    double landing_error_m;        /* true distance from the intended spot; NaN unless it landed */
    double final_estimate_error_m; /* of its position, without alignment */
    double touchdown_estimate_error_m; /* the same, as the legs touched; NaN unless they did */
    double distance_without_gps_m;
    double min_wall_distance_m; /* infinite without a wall */
    double min_altitude_m, max_altitude_m;

    double max_speed_mps, max_nominal_speed_mps; /* as flown, and as asked for */
    double max_command_speed_mps, max_command_climb_mps, max_command_descent_mps;
    double max_command_accel_mps2, max_command_accel_z_mps2;

    double metric_kept_fraction; /* of frames with true_metric >= min_metric - 0.1 */
    size_t min_persistent;
    double duration_s;
    double estimator_ms_per_frame; /* processor time, without that of a separate image tracker */
    stop_figures stops;
    sim_ending ending;
} sim_summary;

/* How far from its spot a sortie may touch down: 2 m, and 1 % of the distance without GPS. */
double sim_landing_allowance_m(double distance_without_gps_m);

/* It touched down within that allowance, with no stop and no failsafe on the way. */
bool sim_summary_lands(const sim_summary *summary);

/* As in JSON: "arrived", "time_limit" and so on. */
const char *sim_ending_name(sim_ending ending);

/* The same as a clause for people. */
const char *sim_ending_text(sim_ending ending);

/* How and when it ended, as a clause. */
void sim_summary_print_ending(FILE *out, const sim_summary *summary);

/* The ending and the figures, into an open object. */
void sim_summary_put_figures(json_writer *w, const sim_summary *summary);

/* One line, with what was flown. Write errors show in ferror(out). */
void sim_summary_write_json(FILE *out, const scenario *s, const sim_job *job,
                            const sim_summary *summary);

#endif
