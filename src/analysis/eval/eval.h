/* How far an estimated trajectory is from its reference. docs/commands.md defines the figures. */
#ifndef TANGO_EVAL_EVAL_H
#define TANGO_EVAL_EVAL_H

#include "io/json.h"
#include "io/trajectory.h"

#define EVAL_ALIGN_CHOICES "se3|sim3|none"
typedef enum { EVAL_ALIGN_SE3, EVAL_ALIGN_SIM3, EVAL_ALIGN_NONE } eval_align;

typedef struct {
    int align;              /* eval_align */
    double max_time_diff_s; /* within a pair */
    double time_offset_s;   /* added to the estimate's times */
    double rpe_interval_s;
    double rpe_distance_m; /* if above 0, RPE is over stretches of this length instead */
    bool names_flags;      /* messages point to the flags of `tango eval` */
} eval_options;

static inline eval_options eval_options_default(void) {
    const eval_options options = {EVAL_ALIGN_SE3, 0.01, 0, 1, 0, false};
    return options;
}

/* p_reference = scale * q * p_estimate + shift */
typedef struct {
    tango_quat q;
    tango_vec3 shift_m;
    double scale;
} similarity;

typedef struct {
    size_t pairs;
    double ate_rmse_m;
    double ate_max_m;
    double rpe_rmse_m;    /* NaN if no two pairs are rpe_interval_s apart */
    double distance_m;    /* along the reference's paired poses */
    double drift_percent; /* ATE over distance; NaN if the reference stands still */
    similarity alignment;
} eval_result;

/* Takes time in proportion to the poses. Fails if no times pair up, and says why. */
bool eval_trajectories(const trajectory *reference, const trajectory *estimate,
                       const eval_options *options, eval_result *result, fault *f);

/* Adds the keys of `tango eval --json` to an open object. */
void eval_put_json(json_writer *w, const eval_result *result);

#endif
