/* Whether an estimate of a whole recording can be trusted, from what the estimator said of itself
 * and what the intake stage found. */
#ifndef TANGO_ANALYSIS_PLAYBACK_PLAYBACK_VERDICT_H
#define TANGO_ANALYSIS_PLAYBACK_PLAYBACK_VERDICT_H

#include "estimator/estimator.h"
#include "estimator/intake/intake_report.h"

/* Start from {0}. Times count from the first frame. */
typedef struct {
    size_t frames[HEALTH_LOST + 1]; /* by health */
    double first_lost_s;
    unsigned resets;
    double elapsed_s, distance_m; /* up to the last frame that had an estimate */
    bool is_aided;
    double position_sigma_m; /* the largest */
} health_tally;

void health_tally_add(health_tally *tally, const estimator_output *out, double elapsed_s);

typedef struct {
    estimate_health health;
    char text[300];
} playback_verdict;

playback_verdict playback_judge(const health_tally *tally, const intake_report *intake);

#endif
