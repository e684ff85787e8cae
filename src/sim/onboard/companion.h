/* The simulated companion computer. It gets the estimator's frames late, follows the route, and
 * runs the control step in the estimator's frame. */
#ifndef TANGO_SIM_COMPANION_H
#define TANGO_SIM_COMPANION_H

#include "sim/route.h"
#include "sim/onboard/perception.h"

typedef struct companion companion;

typedef struct {
    double t_s;
    bool scored;
    bool finished; /* the route's last hold is over */
    double progress_m;

    /* In the estimator's frame, as the filter took and gave them. */
    tango_vec3 v_nom_mps;
    tango_path_point point;
    tango_result result;

    vehicle_command command; /* in the true frame */
} control_outcome;

/* Without a route it only scores the flight. Null on failure. Both must outlive it. */
companion *companion_create(const scenario *s, route *plan, fault *f);

/* Safe on null. */
void companion_destroy(companion *c);

/* Copies the frame. The filter gets it once the estimator's delay has passed. */
void companion_receive(companion *c, const observation *seen);

/* Call it at the IMU's rate. False, leaving the outcome, when no control step is due. */
bool companion_step(companion *c, const vehicle_state *truth, control_outcome *outcome);

#endif
