#include "onboard/clock_offset.h"

#include <math.h>

static const double MAX_DRIFT = 1e-3; /* crystals keep to 1e-4, and NTP slews by 5e-4 */
static const double MAX_LEAD_S = 0.1;
static const double JITTER_S = 0.02;
enum { MAX_REFUSED = 3 };

void clock_offset_restart(clock_offset *c, double stamp_s, double arrived_s) {
    const double lag_s = arrived_s - stamp_s;
    *c = (clock_offset){.known = true, .offset_s = lag_s, .stamp_s = stamp_s, .lag_s = lag_s};
}

bool clock_offset_add(clock_offset *c, double stamp_s, double arrived_s, double max_back_s) {
    const double lag_s = arrived_s - stamp_s;
    const double step_s = stamp_s - c->stamp_s;
    if (!c->known) {
        clock_offset_restart(c, stamp_s, arrived_s);
        return true;
    }
    /* While a queue drains at the start, every message is quicker than the last, and rightly so. */
    const bool leaps = c->settled && lag_s < c->offset_s - MAX_LEAD_S && step_s > MAX_LEAD_S;
    if ((leaps || step_s < -max_back_s) && c->refused < MAX_REFUSED) {
        c->refused++;
        return false;
    }
    if (step_s <= 0) {
        return true;
    }
    /* It takes two messages in a row to lower the offset, so one wrong stamp never does. */
    const double drifted_s = c->offset_s + MAX_DRIFT * step_s;
    c->offset_s = fmin(fmax(lag_s, c->lag_s), drifted_s);
    c->stamp_s = stamp_s;
    c->lag_s = lag_s;
    c->settled = lag_s > c->offset_s - JITTER_S;
    c->refused = 0;
    return true;
}

double clock_offset_delay_s(const clock_offset *c, double stamp_s, double arrived_s) {
    return fmax(arrived_s - stamp_s - c->offset_s, 0);
}
