#include "tango/tuning.h"

#include "core/guard/manoeuvre.h"

double tango_gate_metric(size_t poses, double gate_condition) {
    const double n = (double)poses;
    return log(n * n * n / gate_condition);
}

double tango_steady_metric(size_t poses, double interval_s, double log_flow) {
    const double n = (double)poses;
    return log(n * n * n * (n * n - 1) / 12 * square(interval_s)) + log_flow;
}

double tango_hold_room_m(const tango_settings *settings, double speed_mps) {
    if (!settings) {
        return (double)NAN;
    }
    return settings->threshold == TANGO_THRESHOLD_FIXED
               ? orbit_room_m(settings, turning_command_mps(settings, speed_mps))
               : dash_reach_m(settings, speed_mps) / ROOM_SHARE;
}
