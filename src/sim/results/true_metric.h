/* The published metric of the true keyframe poses and of the persistent features' true landmarks.
 */
#ifndef TANGO_SIM_RESULTS_TRUE_METRIC_H
#define TANGO_SIM_RESULTS_TRUE_METRIC_H

#include "base/control_heap.h"
#include "sim/rig.h"

typedef struct {
    control_heap window;
    tango_feature *features;
    double value; /* at the last keyframe; NaN without landmarks */
} true_metric;

/* Call true_metric_free whatever this returns. */
bool true_metric_init(true_metric *m, const scenario *s, fault *f);
void true_metric_free(true_metric *m);

/* Takes the estimate of the rig's last frame, and returns the value. */
double true_metric_add(true_metric *m, const rig *source, const tango_pose *truth,
                       const estimator_output *estimate);

#endif
