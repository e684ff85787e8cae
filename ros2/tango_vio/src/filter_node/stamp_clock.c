#include "stamp_clock.h"

#include <math.h>

#include "formats/topics/matcher.h"

#define MAX_AHEAD_S 0.1 /* stamps run ahead of a coarse /clock */
#define RESTART_S 1.0   /* a stamp that goes back so far is from a clock that was set */
#define MAX_DRIFT 0.002 /* between two clocks; crystals keep to 0.0001, and NTP slews by 0.0005 */

void stamp_clock_observe(stamp_clock *c, double stamp_s, double ros_s) {
    if (stamp_s == 0 || ros_s == 0) {
        return;
    }
    const double lag_s = ros_s - stamp_s;
    /* Some planners give every command one stamp, which then says nothing of its age. */
    const bool afresh =
        !c->known || stamp_s < c->stamp_s - RESTART_S || (!c->shared && stamp_s == c->stamp_s);
    const double drifted_s = c->least_lag_s + MAX_DRIFT * fabs(ros_s - c->ros_s);
    *c = (stamp_clock){.known = true,
                       .shared = c->shared || fabs(lag_s) <= TOPICS_OTHER_CLOCK_S,
                       .least_lag_s = afresh ? lag_s : fmin(lag_s, drifted_s),
                       .stamp_s = stamp_s,
                       .ros_s = ros_s};
}

double stamp_clock_offset_s(const stamp_clock *c) {
    return !c->shared || c->least_lag_s < -MAX_AHEAD_S ? c->least_lag_s : 0;
}

double stamp_clock_age_s(const stamp_clock *c, double stamp_s, double ros_s) {
    if (stamp_s == 0 || ros_s == 0) {
        return 0;
    }
    return fmax(ros_s - stamp_s - stamp_clock_offset_s(c), -MAX_AHEAD_S);
}
