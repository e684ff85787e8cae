/* Poses of two trajectories, matched by time. */
#ifndef TANGO_ANALYSIS_EVAL_PAIRING_H
#define TANGO_ANALYSIS_EVAL_PAIRING_H

#include "analysis/eval/eval_options.h"
#include "formats/trajectory.h"

typedef struct {
    const tango_pose *reference, *estimate;
} pose_pair;

/* Each pose of the trajectory that has fewer takes the nearest of the other. Returns at least one
 * pair, in order of time, for the caller to free. Null on failure. */
pose_pair *pairs_find(const trajectory *reference, const trajectory *estimate,
                      const eval_options *options, size_t *count, fault *f);

#endif
