/* The speed that parallax demands at the observed spacing. It comes from the steady metric, which
 * needs no motion and has none of the window's own dynamics to ring with. Also the commands that
 * reach that speed, and keep it through a turn. */
#ifndef TANGO_CORE_GUARD_DEMAND_H
#define TANGO_CORE_GUARD_DEMAND_H

#include "core/guard/guard_step.h"
#include "core/pace/parallax.h"

/* Shares of the estimator's capacity at which a resting vehicle goes for new features. Most holds
 * are short, so the first rest is given longest. */
#define SUPPLY_ENDS_FIRST_REST 0.4
#define SUPPLY_ENDS_REST 0.55

/* Speeds are horizontal and within the speed limit. They are 0 where guard has no reason to move.
 */
typedef struct {
    double min_metric;
    double floor_speed_mps; /* that just passes the gates, or holds the fixed threshold exactly */
    double speed_mps;       /* to fly at */
    double supply;          /* features now, over the estimator's capacity */
    double span_s;          /* of the window */
    bool spacing_grows;     /* the newest frames lie further apart than the window's mean */
} demand;

/* Whether the height above the start may move the vehicle, before any landmark has been seen. */
bool tango_demand_trusts_height(const guard_step *now, const parallax *p, double advised_s);

/* With `acts` false it gives the threshold alone. */
demand tango_demand_find(const guard_step *now, const parallax *p, bool acts);

/* The speed to fly for a nominal one: the demand, faded out toward a zero command. */
double tango_demand_speed_mps(const demand *d, double nominal_mps);

/* The nominal speed below which that fading sets in. */
double tango_demand_creep_mps(const demand *d);

/* The metric that steady flight at a command would lack. */
double tango_demand_lack(const parallax *p, double min_metric, tango_vec3 command_mps);

/* Adds speed along `direction` only, so that a planner's steering keeps its gain and damping. */
tango_vec3 tango_steer_faster(tango_vec3 level_mps, tango_vec3 direction, double speed_mps);

/* The command nearest to `wanted` in direction that does not slow the vehicle below a speed. */
tango_vec3 tango_steer_round(const guard_step *now, tango_vec3 wanted_mps, double speed_mps);

#endif
