/* How far an estimated trajectory is from its reference. docs/commands.md defines the figures. */
#ifndef TANGO_ANALYSIS_EVAL_EVAL_H
#define TANGO_ANALYSIS_EVAL_EVAL_H

#include "analysis/eval/align.h"
#include "analysis/eval/coverage.h"
#include "formats/text/json.h"
#include "formats/trajectory.h"

typedef struct {
    size_t pairs;
    double ate_rmse_m;
    double ate_max_m;
    double rpe_rmse_m;    /* NaN if no two pairs are an interval apart, or attitudes are lacking */
    double distance_m;    /* along the reference's paired poses */
    double drift_percent; /* ATE over distance; NaN if the reference stands still */
    coverage covered;
    similarity alignment;
} eval_result;

/* Takes time in proportion to the poses. Fails if no times pair up, and says why. */
bool eval_trajectories(const trajectory *reference, const trajectory *estimate,
                       const eval_options *options, eval_result *result, fault *f);

/* Adds the keys of `tango eval --json` to an open object. */
void eval_put_json(json_writer *w, const eval_result *result);

#endif
