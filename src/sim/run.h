/* One simulated flight, from a scenario and a seed to a folder of results. */
#ifndef TANGO_SIM_RUN_H
#define TANGO_SIM_RUN_H

#include "sim/scenario.h"

typedef struct {
    uint64_t seed;
    const char *folder;      /* exists; gets truth.txt, estimate.txt, log.csv and summary.json */
    bool report;             /* and report.html */
    const char *frames_path; /* optional: the estimator's frames, as `tango fly` reads them */
    const char *link;        /* optional: an ArduCopter SITL flies in place of the model */
} sim_job;

typedef enum {
    SIM_ARRIVED,    /* the path was flown and the hold has passed */
    SIM_TIME_LIMIT, /* the vehicle did not get there */
    SIM_HIT_GROUND
} sim_ending;

/* The lead-in is in none of these. */
typedef struct {
    /* As `tango eval` gives them. */
    size_t pairs;
    double ate_rmse_m, rpe_rmse_m, distance_m, drift_percent;

    double max_path_error_m; /* true distance from the path, hold included */
    double max_below_path_m;
    double final_error_m;        /* true distance from the goal */
    double metric_kept_fraction; /* of frames with true_metric >= min_metric - 0.1 */
    double duration_s;
    double estimator_ms_per_frame; /* processor time, without the image tracker's */
    sim_ending ending;
} sim_summary;

/* Flies it in the mode of s->filter. It touches no global state and prints only warnings. A run
 * that does not arrive is a result, not a failure. */
bool sim_run(const scenario *s, const sim_job *job, sim_summary *summary, fault *f);

/* "arrived", "time_limit" or "hit_ground". */
const char *sim_ending_name(sim_ending ending);

#endif
