/* Brings the aids' samples to the filter. */
#ifndef TANGO_ESTIMATOR_AIDS_AID_FUSION_H
#define TANGO_ESTIMATOR_AIDS_AID_FUSION_H

#include "estimator/aids/aid_queue.h"
#include "estimator/aids/barometer_aid.h"
#include "estimator/aids/gps_aid.h"
#include "estimator/aids/rangefinder_aid.h"

/* All that the aids remember outside the state's slots. It starts from {0} together with the slots.
 * A copy is kept with each frame and a rerun goes back to it, so it must hold no pointers. */
typedef struct {
    barometer_aid barometer;
    rangefinder_aid rangefinder;
    gps_aid gps;
    bool has_velocity;
    tango_vec3 v_last_world_mps, a_world_mps2;
} aid_fusion;

/* Call it after the filter has stepped from from_s to a frame. False if it has broken down. */
bool aid_fusion_step(aid_fusion *aids, const aid_queue *queue, double from_s, vio_state *s);

/* Fills in what the output says of the aids and of the Earth. */
void aid_fusion_output(const aid_fusion *aids, const vio_state *s, const calibration_doubt *doubt,
                       estimator_output *out);

#endif
