/* A scenario's fault, put between the estimator and whoever reads it. */
#ifndef TANGO_SIM_ONBOARD_INJECTION_H
#define TANGO_SIM_ONBOARD_INJECTION_H

#include "sim/scenario/scenario.h"

/* Frames queue for no longer than this. */
#define INJECTION_MAX_LAG_S 10.0

typedef struct {
    injected_fault setup;
    tango_feature *features;
    bool began;
    nav_state onset;      /* the estimate as the fault began */
    tango_vec3 direction; /* in the estimator's frame */
} injection;

/* Call injection_free whatever this returns. */
bool injection_init(injection *in, const scenario *s, fault *f);
void injection_free(injection *in);

/* Falsifies an estimate. Its features then last until the next call. */
void injection_apply(injection *in, estimator_output *out);

/* How much later than usual a frame of this time arrives. */
double injection_lag_s(const injected_fault *setup, double t_s);

bool injection_cuts_link(const injected_fault *setup, double t_s);

#endif
