/* The simulated companion computer: the second stage on board, which gets the estimator's frames
 * late. It flies the mission itself, unless the scenario has a lead-in, a pilot or an outside
 * planner give the commands. */
#ifndef TANGO_SIM_ONBOARD_COMPANION_H
#define TANGO_SIM_ONBOARD_COMPANION_H

#include "onboard/onboard.h"
#include "onboard/source_switch.h"
#include "sim/law/law.h"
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
    supervisor_output out;  /* `send`, `v_level_mps` and `yaw_rate_radps` are for the autopilot */
    position_source source; /* for an autopilot that changes source only when it is told to */
} control_outcome;

/* Without a route it only scores the flight. The law is optional. Null on failure. All three must
 * outlive it. */
companion *companion_create(const scenario *s, route *plan, law_program *law, fault *f);

/* Safe on null. */
void companion_destroy(companion *c);

/* Copies the frame. The filter gets it once the estimator's delay has passed. */
void companion_receive(companion *c, const estimate_frame *estimate, const tango_pose *truth);

/* What lays the mission into the estimator's frame. From the ground it is taken at the first
 * estimate, as if the vehicle had been put on a surveyed spot. An autopilot that flies on its own
 * estimate gives it instead, by its position and compass. */
mission_tie companion_tie(const companion *c);

/* Call it at the IMU's rate. It takes the frames that have arrived, and says whether a control step
 * is due. */
bool companion_poll(companion *c, double t_s);

/* What the newest frame has for the autopilot, once; or null. */
const odometry_sample *companion_take_odometry(companion *c);

/* Why the law failed, or null. The nominal command is flown from then on. */
const fault *companion_law_failure(const companion *c);

/* The step that is due. `reading` is null while the link is cut. */
control_outcome companion_step(companion *c, const vehicle_state *truth, autopilot_status status,
                               const witness_reading *reading);

#endif
