#include "onboard/source_switch.h"

/* ArduPilot coasts for 7 s or more before its failsafe, so one missed fix need not count. */
static const double LOST_FOR_S = 1;
static const double GOOD_FOR_S = 10;
static const double BACK_WITHIN_M = 0.75;

position_source source_switch_step(source_switch *s, const switch_input *in) {
    if (in->gps_good != s->gps_good || in->now_s < s->since_s) {
        s->gps_good = in->gps_good;
        s->since_s = in->now_s;
    }
    const double lasted_s = in->now_s - s->since_s;
    if (!in->gps_good && lasted_s >= LOST_FOR_S && in->odometry_ready) {
        s->chosen = SOURCE_IS_ODOMETRY;
    } else if (in->gps_good && s->chosen == SOURCE_IS_ODOMETRY &&
               (!in->odometry_flows || (lasted_s >= GOOD_FOR_S && in->lag_m <= BACK_WITHIN_M))) {
        s->chosen = SOURCE_IS_GPS;
    }
    return s->chosen;
}
