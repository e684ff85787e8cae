#include "stamp_clock.h"

#include <math.h>

#include "formats/topics/matcher.h"

#define MAX_AHEAD_S 0.1 /* stamps run ahead of a coarse /clock */
#define RESTART_S 1.0   /* a stamp that goes back so far is from a clock that was set */

bool stamp_clock_observe(stamp_clock *c, double stamp_s, double ros_s) {
    if (stamp_s == 0 || ros_s == 0) {
        return true;
    }
    if (!clock_offset_add(&c->least, stamp_s, ros_s, RESTART_S)) {
        return false;
    }
    /* Some planners give every command one stamp, which then says nothing of its age. */
    if (stamp_s < c->least.stamp_s - RESTART_S || (!c->shared && stamp_s == c->last_stamp_s)) {
        clock_offset_restart(&c->least, stamp_s, ros_s);
    }
    c->last_stamp_s = stamp_s;
    c->shared = c->shared || fabs(ros_s - stamp_s) <= TOPICS_OTHER_CLOCK_S;
    return true;
}

double stamp_clock_offset_s(const stamp_clock *c) {
    return !c->shared || c->least.offset_s < -MAX_AHEAD_S ? c->least.offset_s : 0;
}

double stamp_clock_age_s(const stamp_clock *c, double stamp_s, double ros_s) {
    if (stamp_s == 0 || ros_s == 0) {
        return 0;
    }
    return fmax(ros_s - stamp_s - stamp_clock_offset_s(c), -MAX_AHEAD_S);
}
