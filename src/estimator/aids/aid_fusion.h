/* Brings the aids' samples to the filter. */
#ifndef TANGO_ESTIMATOR_AIDS_AID_FUSION_H
#define TANGO_ESTIMATOR_AIDS_AID_FUSION_H

#include "estimator/aids/aid_queue.h"
#include "estimator/filter/msckf.h"

/* All that the aids remember outside the state's slots. It starts from {0} together with the slots.
 * A copy is kept with each frame and a rerun goes back to it, so it must hold no pointers. */
typedef struct {
    unsigned samples[AID_KINDS];
} aid_fusion;

/* Call it after the filter has stepped from from_s to a frame. False if it has broken down. */
bool aid_fusion_step(aid_fusion *aids, const aid_queue *queue, double from_s, msckf *filter);

#endif
