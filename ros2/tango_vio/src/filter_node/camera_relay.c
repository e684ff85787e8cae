#include "camera_relay.h"

#define STAMP_JITTER_S 1e-3

bool camera_relay_admit(camera_relay *r, double t_s, double interval_s) {
    /* A stamp that does not advance is for the estimator to judge. */
    const double since_s = t_s - r->passed_s;
    const bool admitted = r->passed == 0 || since_s <= 0 || since_s >= interval_s - STAMP_JITTER_S;
    r->passed_s = admitted ? t_s : r->passed_s;
    r->passed += admitted;
    r->withheld += !admitted;
    return admitted;
}
