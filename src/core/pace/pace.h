/* The advised interval between the window's frames. It follows from the scene and the speed alone,
 * never from the spacing that results, so there is no loop in which it could hunt. */
#ifndef TANGO_CORE_PACE_PACE_H
#define TANGO_CORE_PACE_PACE_H

#include "core/pace/parallax.h"

/* All zero before the first step. */
typedef struct {
    double smoothed_s; /* the interval wanted, smoothed */
    double held_s;     /* which trails it by the dead band */
    double advised_s;  /* inside the limits */
} pace_memory;

/* Sets advised_s. Without a fresh window the advice stands, so this is not called. */
void tango_pace_update(pace_memory *memory, const tango_settings *settings, const parallax *p,
                       const checked_window *w, const parallax_input *in);

/* The interval at which a speed just passes the gates. */
double tango_pace_needed_s(const tango_settings *settings, const parallax *p, double speed_mps);

#endif
