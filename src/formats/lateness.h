/* Messages may arrive a little out of order. Those are skipped; a clock that went back is an error.
 */
#ifndef TANGO_FORMATS_LATENESS_H
#define TANGO_FORMATS_LATENESS_H

#include "base/fault.h"

#define MAX_LATE_S 1.0

static inline bool check_lateness(double t_s, double last_s, fault *f) {
    return !(t_s < last_s - MAX_LATE_S) ||
           FAIL(f, "its stamp goes back by %.3f s, from %.3f s", last_s - t_s, last_s);
}

#endif
