/* The barometer as a measurement of height. */
#ifndef TANGO_ESTIMATOR_AIDS_BAROMETER_AID_H
#define TANGO_ESTIMATOR_AIDS_BAROMETER_AID_H

#include "estimator/aids/aid_monitor.h"

/* Start from {0}. */
typedef struct {
    aid_monitor monitor;
    bool has_bias;
} barometer_aid;

/* Accepts the reading for the next state_update, if it passes. */
void barometer_aid_take(barometer_aid *b, const aid_sample *sample, vio_state *s);

#endif
