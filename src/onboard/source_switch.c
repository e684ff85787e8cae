#include "onboard/source_switch.h"

/* ArduPilot coasts for 7 s or more before its failsafe, so one missed fix need not count. */
static const double LOST_FOR_S = 1;
static const double GOOD_FOR_S = 10;
static const double BACK_WITHIN_M = 0.75;

position_source source_switch_step(source_switch *s, const odometry_status *odometry,
                                   double now_s) {
    const bool flows = odometry->state == ODOMETRY_BY_GPS || odometry->state == ODOMETRY_BY_COMPASS;
    if (odometry->gps_good != s->gps_good || now_s < s->since_s) {
        s->gps_good = odometry->gps_good;
        s->since_s = now_s;
    }
    const double lasted_s = now_s - s->since_s;
    if (!odometry->gps_good && lasted_s >= LOST_FOR_S && odometry->can_take_over) {
        s->chosen = SOURCE_IS_ODOMETRY;
    } else if (odometry->gps_good && s->chosen == SOURCE_IS_ODOMETRY &&
               (!flows || (lasted_s >= GOOD_FOR_S && odometry->lag_m <= BACK_WITHIN_M))) {
        s->chosen = SOURCE_IS_GPS;
    }
    return s->chosen;
}
