/* A rangefinder that points down the body's z axis, as a measurement of the landmarks' depth. */
#ifndef TANGO_ESTIMATOR_AIDS_RANGEFINDER_AID_H
#define TANGO_ESTIMATOR_AIDS_RANGEFINDER_AID_H

#include "estimator/aids/aid_monitor.h"

/* Start from {0}. */
typedef struct {
    aid_monitor monitor;
    bool has_bias;
    tango_vec3 p_tested_world_m;
} rangefinder_aid;

/* Accepts the reading for the next state_update, if it passes. */
void rangefinder_aid_take(rangefinder_aid *r, const aid_sample *sample, vio_state *s);

#endif
