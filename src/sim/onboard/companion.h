/* The simulated companion computer. It gets the estimator's frames late, asks the commander, and
 * runs the supervisor of `tango fly` in the estimator's frame. */
#ifndef TANGO_SIM_ONBOARD_COMPANION_H
#define TANGO_SIM_ONBOARD_COMPANION_H

#include "sim/onboard/world_tie.h"
#include "sim/route.h"

typedef struct companion companion;

typedef struct {
    double t_s;
    bool ready;    /* it has an estimate to fly on */
    bool finished; /* the route's last hold is over */
    double progress_m;

    /* In the estimator's frame, as the filter took and gave them. */
    tango_vec3 v_nom_mps;
    tango_path_point point;
    double nominal_yaw_rate_radps;
    supervisor_output out; /* `send`, `v_level_mps` and `yaw_rate_radps` are for the autopilot */
} control_outcome;

/* Without a route it only scores the flight. Null on failure. Both must outlive it. */
companion *companion_create(const scenario *s, route *plan, fault *f);

/* Safe on null. */
void companion_destroy(companion *c);

/* Copies an estimate that has started. The filter gets it once the estimator's delay has passed. */
void companion_receive(companion *c, const estimator_output *estimate, const tango_pose *truth);

/* What lays the mission into the estimator's frame. From the ground it is taken at the first
 * estimate, as if the vehicle had been put on a surveyed spot. */
world_tie companion_tie(const companion *c);

/* Call it at the IMU's rate. It takes the frames that have arrived, and says whether a control step
 * is due. */
bool companion_poll(companion *c, double t_s);

/* The step that is due. `reading` is null while the link is cut. */
control_outcome companion_step(companion *c, const vehicle_state *truth, autopilot_status status,
                               const witness_reading *reading);

#endif
