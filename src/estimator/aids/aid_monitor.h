/* The tests that every aid's readings must pass, and the state that follows from them.
 *
 * A reading outside its gate is left out. An aid whose readings mostly fail has stepped. One whose
 * innovations pass but keep to one side is drifting. Either is dropped, and is still tested, so
 * that it comes back once it agrees again. */
#ifndef TANGO_ESTIMATOR_AIDS_AID_MONITOR_H
#define TANGO_ESTIMATOR_AIDS_AID_MONITOR_H

#include "base/aid_status.h"
#include "estimator/filter/measurement.h"

/* Start from {0}. */
typedef struct {
    aid_status status;
    double heard_s, tested_s; /* the last reading, and the last one that was tested */
    double value, changed_s;  /* the last reading, and when it first came */
    tango_vec3 p_changed_world_m;
    /* Running means: of the failures, and of each row's innovation in standard deviations. */
    double failed_share, mean[MEASUREMENT_ROWS];
    double mean_variance; /* that `mean` has if the innovations are white */
    double agreed_s;      /* for how long a dropped aid has passed */
} aid_monitor;

/* Notes a reading, and says whether its value is new. A repeat holds no news, and would drag the
 * estimate if the sensor were stuck. A sensor that is `never_steady` shows noise even at rest. */
bool aid_monitor_hear(aid_monitor *a, double t_s, double value, bool never_steady,
                      const nav_state *nav);

/* Notes a reading that cannot be tested. */
void aid_monitor_pass_over(aid_monitor *a, double t_s);

/* Tests a measurement, and accepts it for the next state_update if it is to be fused. The first
 * `position_rows` rows are in metres, and make the innovation that the status shows. */
void aid_monitor_fuse(aid_monitor *a, double t_s, vio_state *s, const measurement *m,
                      int position_rows);

/* The status, with the timeout applied. */
aid_status aid_monitor_status(const aid_monitor *a, double now_s);

#endif
